import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceName, Settings } from '../../contracts/index.ts';
import { createLog, type Log, type ServiceContext } from '../../libs/base/service/index.ts';
import { formatFinding, isError } from '../../libs/base/yaml-file/index.ts';
import { checkSettings } from '../../libs/settings/index.ts';
import { checkAuditFolder, checkSigningKey } from './audit-log.ts';
import { checkTlsFiles } from './certificates.ts';
import { settingsUnderDev } from './dev-settings.ts';
import { type Diagnosis, fault, messageOf, problemsOrOk, unchecked, warning } from './diagnosis.ts';
import { checkGateway } from './gateway.ts';
import { checkDirectory, checkProvider } from './logins.ts';
import { checkProgram, checkSandbox } from './machine.ts';
import { checkServers } from './nats.ts';
import { checkProxies } from './proxies.ts';
import { checkRedis } from './redis.ts';

export interface Examination {
  /** Only what this service needs. All when absent. */
  service?: ServiceName;
  config?: string;
  data?: string;
  env?: NodeJS.ProcessEnv;
}

/** The first start of pwsh compiles its host. */
const timeoutMs = 90_000;

/** A check that throws or hangs is itself a finding, and does not keep the others from theirs. */
async function attempt(
  check: string,
  run: () => Diagnosis | Diagnosis[] | Promise<Diagnosis | Diagnosis[]>,
): Promise<Diagnosis[]> {
  const timeUp = async (): Promise<never> => {
    await sleep(timeoutMs, undefined, { ref: false });
    throw new Error('It took too long.');
  };
  try {
    return [await Promise.race([run(), timeUp()])].flat();
  } catch (error) {
    return [
      fault(check, `The check did not finish. ${messageOf(error)}`, 'Mend that, and run doctor again.'),
    ];
  }
}

async function checkBus({ nats }: Settings, user: ServiceName, log: Log): Promise<Diagnosis[]> {
  const { found, usable } = await checkServers(nats, user);
  if (usable.length > 0 && user === 'policy')
    return [...found, ...(await checkGateway({ ...nats, urls: usable }, log))];
  const advice =
    user === 'policy' ? 'Mend NATS first.' : "Only policy's login may: run pwshgate doctor policy.";
  return [...found, unchecked('replicas', 'Replicas, pools, streams and sinks were not looked at.', advice)];
}

async function checkWorkers(context: ServiceContext): Promise<Diagnosis[]> {
  const pwsh = checkProgram('pwsh');
  return pwsh.level === 'ok' ? [pwsh, await checkSandbox(context)] : [pwsh];
}

async function checkLogins({ identityProviders, ldap }: Settings): Promise<Diagnosis[]> {
  return (
    await Promise.all([...identityProviders.map(checkProvider), ldap ? checkDirectory(ldap) : []])
  ).flat();
}

function checkNeeds(settings: Settings, runs: (...names: ServiceName[]) => boolean): Diagnosis[] {
  const found: Diagnosis[] = [];
  if (runs('ingress', 'policy') && !settings.storeKey) {
    const advice = 'Give ingress and policy the same one, of 32 characters or more.';
    found.push(fault('settings', 'storeKey is not set.', advice));
  }
  if (runs('ingress') && settings.publicUrls.length === 0) {
    const advice = 'Set it to the URLs by which callers reach the gateway.';
    found.push(
      warning('settings', 'publicUrls is empty, so no token signed with a key is accepted.', advice),
    );
  }
  return found;
}

export async function examine({ service, config, data, env }: Examination): Promise<Diagnosis[]> {
  const { settings: written, files, findings } = checkSettings({ file: config, env });
  const inSettings = findings.map((finding) =>
    (isError(finding) ? fault : warning)(
      'settings',
      formatFinding(finding),
      'See docs/reference/settings.md.',
    ),
  );
  if (!written)
    return [...inSettings, unchecked('the rest', 'Nothing else was looked at.', 'Mend the settings first.')];

  if (data) written.dataDir = resolve(data);
  const user = service ?? 'policy';
  const dev = settingsUnderDev(written, user);
  const settings = dev ?? written;
  const log = createLog('doctor', 'silent');
  const runs = (...names: ServiceName[]): boolean => !service || names.includes(service);
  const startsPwsh = runs('policy', 'executor') || (runs('ingress') && settings.authenticationScript);
  const valid = `They are valid${dev ? `, with those of the dev in ${settings.dataDir}` : ''}.`;
  const found = await Promise.all([
    problemsOrOk([...inSettings, ...(dev ? [] : checkNeeds(settings, runs))], 'settings', valid),
    dev && !service ? [checkProgram('nats-server'), checkProgram('redis-server')] : [],
    startsPwsh ? attempt('sandbox', () => checkWorkers({ settings, settingsFiles: files, log })) : [],
    runs('ingress') ? checkTlsFiles(settings, 'listen') : [],
    runs('ingress') ? attempt('logins', () => checkLogins(settings)) : [],
    checkTlsFiles(settings, 'nats'),
    runs('throttle') ? checkTlsFiles(settings, 'redis') : [],
    runs('throttle') ? attempt('redis', () => checkRedis(settings.redis)) : [],
    checkProxies(env),
    runs('audit') ? attempt('disk', () => checkAuditFolder(settings)) : [],
    runs('audit') ? [checkSigningKey(settings, dev !== undefined)] : [],
    attempt('nats', () => checkBus(settings, user, log)),
  ]);
  // Replicas on one machine say the same of it.
  return [...new Map(found.flat().map((one) => [one.found, one])).values()];
}
