import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { connect, type NatsConnection, type NatsError } from 'nats';
import type { ServiceName, Settings } from '../../../contracts/index.ts';
import type { Connection } from './connection.ts';
import { errorText, isTransient, jetStreamCode } from './error-codes.ts';
import { isLoginRefused, LoginSetupError, loginOptions } from './login.ts';
import { inboxPrefix } from './subjects.ts';
import { TlsSetupError, verifiedTlsOptions } from './tls.ts';

const timeoutMs = 3000;
const ownStream = /^(KV_|OBJ_)?pwshgate_/i;

export interface ServerFacts {
  version: string;
  cluster?: string;
  jetStream: 'on' | 'off' | 'silent' | 'refused';
  /** The server's words, unless JetStream is on. */
  cause?: string;
  /** The largest message that it takes, in bytes. */
  maxPayload?: number;
  /** As DER, under TLS. */
  certificate?: Buffer;
}

export interface ServerFailure {
  failed: 'reach' | 'login' | 'loginFile' | 'tls';
  cause: string;
}

export interface StreamFacts {
  name: string;
  copies?: number;
  hasLeader: boolean;
  /** The servers whose copies are offline. */
  offline: string[];
}

async function inspectJetStream(nats: NatsConnection): Promise<Pick<ServerFacts, 'jetStream' | 'cause'>> {
  try {
    await (await nats.jetstreamManager({ checkAPI: false, timeout: timeoutMs })).getAccountInfo();
    return { jetStream: 'on' };
  } catch (error) {
    const code = jetStreamCode(error);
    const isRefused = code === undefined ? (error as NatsError).permissionContext : !isTransient(code);
    return {
      jetStream: !nats.info?.jetstream ? 'off' : isRefused ? 'refused' : 'silent',
      cause: errorText(error),
    };
  }
}

/** One try at one server, where a service would wait for any of them. */
export async function inspectServer(
  url: string,
  user: ServiceName,
  settings: Settings['nats'],
): Promise<ServerFacts | ServerFailure> {
  let nats: NatsConnection | undefined;
  let certificate: Buffer | undefined;
  try {
    const { tls } = await verifiedTlsOptions(user, { ...settings, urls: [url] });
    const options = tls as TlsOptions | undefined;
    const check = options?.checkServerIdentity;
    if (options && check) {
      options.checkServerIdentity = function (host, peer): Error | undefined {
        certificate = peer.raw;
        return check.call(this, host, peer);
      };
    }
    nats = await connect({
      ...{ servers: url, reconnect: false, timeout: timeoutMs, inboxPrefix: inboxPrefix(user) },
      ...loginOptions(user, settings),
      ...(tls && { tls }),
    });
    const { version = '', cluster, max_payload: maxPayload } = nats.info ?? {};
    return { version, cluster, certificate, maxPayload, ...(await inspectJetStream(nats)) };
  } catch (error) {
    if (error instanceof LoginSetupError) return { failed: 'loginFile', cause: error.message };
    const failed = error instanceof TlsSetupError ? 'tls' : isLoginRefused(error) ? 'login' : 'reach';
    return {
      failed,
      cause: ((error as NatsError).chainedError ?? (error as Error)).message || String(error),
    };
  } finally {
    await nats?.close();
  }
}

/** The gateway's own streams. Only policy may list them. */
export async function inspectStreams(connection: Connection): Promise<StreamFacts[]> {
  const api = await connection.nats.jetstreamManager({ checkAPI: false, timeout: 2 * timeoutMs });
  const found: StreamFacts[] = [];
  for await (const { config, cluster } of api.streams.list()) {
    if (!ownStream.test(config.name)) continue;
    found.push({
      name: config.name,
      copies: config.num_replicas,
      hasLeader: !cluster?.name || Boolean(cluster.leader),
      offline: (cluster?.replicas ?? []).filter(({ offline }) => offline).map(({ name }) => name),
    });
  }
  // The list leaves out a stream for which no server answers.
  for await (const name of api.streams.names()) {
    if (ownStream.test(name) && !found.some((stream) => stream.name === name))
      found.push({ name, hasLeader: false, offline: [] });
  }
  return found;
}
