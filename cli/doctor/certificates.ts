import type { ClientTls, Settings } from '../../contracts/index.ts';
import { type Lifetime, lifetimesIn, readKeyPair } from '../../libs/base/tls/index.ts';
import { type Diagnosis, fault, messageOf, ok, warning } from './diagnosis.ts';

const dayMs = 86_400_000;
const warnDays = 14;

export function judgeLifetime(what: string, { from, to }: Lifetime, now: number = Date.now()): Diagnosis {
  const day = (time: number): string => new Date(time).toISOString().slice(0, 10);
  if (to < now) return fault('tls', `${what} expired on ${day(to)}.`, 'Renew it.');
  if (from > now)
    return fault('tls', `${what} is not valid before ${day(from)}.`, "Check this machine's clock.");
  return to - now < warnDays * dayMs
    ? warning('tls', `${what} expires on ${day(to)}.`, 'Renew it.')
    : ok('tls', `${what} is valid until ${day(to)}.`);
}

/** The files of one group of settings. */
export function checkTlsFiles(settings: Settings, holder: 'listen' | 'nats' | 'redis'): Diagnosis[] {
  const { certFile, keyFile, caFile }: ClientTls = settings[holder].tls ?? {};
  const group = `${holder}.tls`;
  const found: Diagnosis[] = [];
  try {
    if (certFile && keyFile) {
      readKeyPair(certFile, keyFile, group);
      const [own] = lifetimesIn(certFile, `${group}.certFile`);
      if (own) found.push(judgeLifetime(`The certificate in ${group}.certFile`, own));
    }
    // A bundle may keep authorities that have ended.
    const [longest] = caFile ? lifetimesIn(caFile, `${group}.caFile`).sort((a, b) => b.to - a.to) : [];
    if (longest) found.push(judgeLifetime(`The authority in ${group}.caFile`, longest));
  } catch (error) {
    found.push(fault('tls', messageOf(error), 'Replace the file, or let this user read it.'));
  }
  return found;
}

export const isLoopbackAddress = (address: string): boolean =>
  /^(localhost|127(\.\d+){3}|\[::1\]|::1)(:\d+)?$/i.test(address);
