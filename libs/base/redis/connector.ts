import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { Settings } from '../../../contracts/index.ts';
import { type HostAndPort, hostAndPort } from '../addresses/index.ts';
import { clientTls } from '../tls/index.ts';
import { redisErrorText } from './causes.ts';

export type RedisClient = Redis | Cluster;
type ErrorListener = (error: Error) => void;
type SentinelSettings = NonNullable<Settings['redis']['sentinel']>;

const [redisPort, sentinelPort] = [6379, 26379];
const timeoutMs = 2000;

/** A client makes one connection, and fails now rather than count later: the caller has been told 503 by then. */
const singleUse = {
  lazyConnect: true,
  retryStrategy: null,
  // The check would wait in silence while Redis loads its data.
  enableReadyCheck: false,
  autoResendUnfulfilledCommands: false,
  connectTimeout: timeoutMs,
  commandTimeout: timeoutMs,
  disconnectTimeout: 100,
} satisfies RedisOptions;

/** Throws the first error, since connect() itself only says that the connection closed. */
async function open<T extends RedisClient>(client: T, onError: ErrorListener = () => undefined): Promise<T> {
  const early: Error[] = [];
  let listener: ErrorListener = (error) => early.push(error);
  for (const event of ['error', 'node error']) client.on(event, (error: Error) => listener(error));
  try {
    await client.connect();
  } catch (error) {
    client.disconnect();
    throw early[0] ?? error;
  }
  listener = onError;
  for (const error of early) onError(error);
  return client;
}

function addressesOf(texts: string[], defaultPort: number): HostAndPort[] {
  return texts.flatMap((text) => hostAndPort(text, defaultPort) ?? []);
}

/** Connects to a single server, to a cluster, or to the primary that the Sentinels name. */
export class RedisConnector {
  private readonly server: Pick<RedisOptions, 'host' | 'port' | 'path' | 'family' | 'db'>;
  private readonly login: Pick<RedisOptions, 'username' | 'password'>;
  private readonly serverTls: ConnectionOptions | undefined;
  /** For the servers that the settings need not name: a cluster's nodes, the Sentinels and their primary. */
  private readonly memberTls: ConnectionOptions | undefined;
  /** The cluster's nodes as last seen, since the one in the URL may be the one that died. */
  private knownNodes: HostAndPort[] = [];
  private attempts = 0;

  /** Throws if the TLS files are unusable. */
  constructor(private readonly settings: Settings['redis']) {
    const { url, tls, sentinel } = settings;
    const { host, port, path, family, db, username, password } = new Redis(url, singleUse).options;
    this.server = { host, port, path, family, db };
    this.login = { username: username || settings.username, password: password || settings.password };
    this.serverTls = tls && clientTls(tls, 'redis.tls', host);
    this.memberTls = tls && clientTls(tls, 'redis.tls');
    // Hosted clusters announce IP addresses, but show the certificate of the URL's host on every node.
    if (this.memberTls && host && !tls?.serverName && !sentinel)
      this.memberTls.checkServerIdentity = (announced, certificate) =>
        checkServerIdentity(host, certificate) && checkServerIdentity(announced, certificate);
  }

  /** Each call finds the primary anew. `onError` hears the errors that do not keep it from connecting. */
  async connect(onError: ErrorListener): Promise<RedisClient> {
    const { sentinel, clusterNodes = [] } = this.settings;
    if (sentinel) return this.throughSentinels(sentinel, onError);
    if (clusterNodes.length > 0)
      return this.toCluster([...addressesOf(clusterNodes, redisPort), ...this.knownNodes], onError);
    if (this.knownNodes.length === 0) return this.toServer(onError);
    return this.toCluster(this.knownNodes, onError).catch(() => this.toServer(onError));
  }

  /** For each Sentinel, why it does not name the primary. Undefined for one that does. */
  askSentinels({ name, addresses, username, password }: SentinelSettings): Promise<(string | undefined)[]> {
    const ask = async (address: HostAndPort): Promise<string | undefined> => {
      let client: Redis | undefined;
      try {
        client = await open(new Redis({ ...singleUse, ...address, username, password, tls: this.memberTls }));
        const primary = await client.call('SENTINEL', 'get-master-addr-by-name', name);
        if (!primary) throw new Error(`It watches no primary named ${name}.`);
        return undefined;
      } catch (error) {
        return `Sentinel at ${address.host}:${address.port}: ${redisErrorText(error, this.settings)}`;
      } finally {
        client?.disconnect();
      }
    };
    return Promise.all(addressesOf(addresses, sentinelPort).map(ask));
  }

  private async toServer(onError: ErrorListener): Promise<RedisClient> {
    const { url } = this.settings;
    const client = new Redis(url, { ...singleUse, enableOfflineQueue: false, tls: this.serverTls });
    // A URL with only a user would otherwise give an empty password.
    Object.assign(client.options, this.login);
    await open(client, onError);
    // A user who may not ask these can still count.
    const info = await client.info().catch(() => '');
    if (/^(redis|server)_mode:sentinel/m.test(info)) {
      client.disconnect();
      throw new Error('The server in redis.url is a Sentinel.');
    }
    const cluster = /^cluster_enabled:1/m.test(info) ? await client.cluster('INFO').catch(() => '') : '';
    // A lone node has no address to announce, so a cluster client would not find it.
    if (!cluster || /^cluster_known_nodes:1\b/m.test(cluster)) return client;
    client.disconnect();
    const { host = '', port = redisPort } = this.server;
    return this.toCluster([{ host, port }], onError);
  }

  private async toCluster(seeds: HostAndPort[], onError: ErrorListener): Promise<Cluster> {
    const client = new Cluster(seeds, {
      lazyConnect: true,
      clusterRetryStrategy: null,
      enableReadyCheck: false,
      enableOfflineQueue: false,
      maxRedirections: 6,
      // Left as names, so that a certificate is checked against the name.
      dnsLookup: (name, done) => done(null, name),
      redisOptions: { ...singleUse, ...this.login, family: this.server.family, tls: this.memberTls },
    });
    await open(client, onError);
    this.knownNodes = client.nodes().map(({ options: { host = '', port = redisPort } }) => ({ host, port }));
    return client;
  }

  private async throughSentinels(sentinel: SentinelSettings, onError: ErrorListener): Promise<Redis> {
    const listed = addressesOf(sentinel.addresses, sentinelPort);
    // Each attempt asks another one first, since one that is cut off names the old primary.
    const first = this.attempts++ % listed.length;
    const client = new Redis({
      ...singleUse,
      ...this.login,
      db: this.server.db,
      enableOfflineQueue: false,
      name: sentinel.name,
      sentinels: [...listed.slice(first), ...listed.slice(0, first)],
      sentinelUsername: sentinel.username,
      sentinelPassword: sentinel.password,
      sentinelCommandTimeout: 1000,
      sentinelRetryStrategy: () => null,
      sentinelReconnectStrategy: () => 1000,
      // An old primary takes writes until it is told, so leave it as soon as a Sentinel announces the new one.
      failoverDetector: true,
      ...(this.memberTls && {
        tls: this.memberTls,
        sentinelTLS: this.memberTls,
        enableTLSForSentinelMode: true,
      }),
    });
    return open(client, onError).catch(async (error: Error) => {
      if (!error.message.startsWith('All sentinels')) throw error;
      // ioredis does not pass on why.
      const causes = (await this.askSentinels(sentinel)).filter(Boolean);
      throw causes.length > 0 ? new Error(causes.join('; ')) : error;
    });
  }
}
