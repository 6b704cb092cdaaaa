import type { Socket } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import {
  type ConnectionOptions,
  connect,
  ErrorCode,
  Events,
  type NatsConnection,
  type NatsError,
} from 'nats';
import type { Settings } from '../../../contracts/index.ts';
import type { Log } from '../../base/service/index.ts';
import { clientTls, explainTlsFailure, tlsRemedies } from '../../base/tls/index.ts';
import { loginOptions } from './login.ts';

type NatsSettings = Settings['nats'];

const firstLookMs = 1000;
const nextLookMs = 10_000;

/** For a URL with an address, the client names no host, and Node would then accept a certificate for localhost. */
function checkNameOrAddress(
  this: { servername?: string; socket?: Socket },
  _host: string,
  certificate: PeerCertificate,
): Error | undefined {
  return checkServerIdentity(this.servername || (this.socket?.remoteAddress ?? ''), certificate);
}

/** The settings are wrong, so trying again would not help. */
export class TlsSetupError extends Error {}

/** With these, the client refuses a server without TLS before it sends its password. */
function tlsOptions(tls: NonNullable<NatsSettings['tls']>): ConnectionOptions['tls'] {
  try {
    const options = clientTls(tls, 'nats.tls');
    options.checkServerIdentity ??= checkNameOrAddress;
    // The client hands on to Node what it does not know itself.
    return options as ConnectionOptions['tls'];
  } catch (error) {
    throw new TlsSetupError((error as Error).message);
  }
}

/** Connects once with reconnection off, because a reconnecting client hides why it fails. */
async function tryServer(url: string, user: string, settings: NatsSettings): Promise<void> {
  const login = loginOptions(user, settings);
  const tls = settings.tls && { tls: tlsOptions(settings.tls) };
  try {
    await (await connect({ servers: url, reconnect: false, timeout: 3000, ...tls, ...login })).close();
  } catch (error) {
    const { code, chainedError } = error as NatsError;
    const cause =
      code === ErrorCode.ServerOptionNotAvailable
        ? 'It does not offer TLS, which nats.tls or a tls:// URL asks for.'
        : explainTlsFailure(chainedError ?? error, tlsRemedies('nats.tls'));
    throw cause
      ? new TlsSetupError(`No TLS connection to NATS at ${url.replace(/^.*[/@](?=.)/, '')}. ${cause}`)
      : error;
  }
}

/** Resolves once a server accepts the options. Rejects with a TlsSetupError if none does and one refused them. */
export async function verifiedTlsOptions(
  user: string,
  settings: NatsSettings,
): Promise<Pick<ConnectionOptions, 'tls'>> {
  if (!settings.tls) return {};
  await Promise.any(settings.urls.map((url) => tryServer(url, user, settings))).catch(
    ({ errors }: AggregateError) => {
      throw errors.find((error) => error instanceof TlsSetupError) ?? errors[0];
    },
  );
  return { tls: tlsOptions(settings.tls) };
}

/** A server can demand TLS that the settings do not ask for. Rejects with a TlsSetupError if that is why all fail. */
export async function checkDemandedTls(user: string, settings: NatsSettings): Promise<void> {
  if (settings.tls) return;
  const failures = await Promise.all(
    settings.urls.map((url) => tryServer(url, user, settings).catch((error: unknown) => error)),
  );
  if (failures.every((error) => error instanceof TlsSetupError)) throw failures[0];
}

/** During an outage, logs whether TLS is the cause: an expired certificate, say. */
export async function reportTlsOutages(
  nats: NatsConnection,
  user: string,
  settings: NatsSettings,
  log: Log,
): Promise<void> {
  if (!settings.tls) return;
  let outage: NodeJS.Timeout | undefined;
  const look = (): void => {
    if (nats.isClosed()) return;
    outage = setTimeout(look, nextLookMs).unref();
    verifiedTlsOptions(user, settings).catch((error) => {
      if (error instanceof TlsSetupError) log.error({ cause: error.message }, 'TLS keeps NATS out of reach');
    });
  };
  for await (const { type } of nats.status()) {
    if (type === Events.Disconnect || type === Events.Reconnect) clearTimeout(outage);
    if (type === Events.Disconnect) outage = setTimeout(look, firstLookMs).unref();
  }
}
