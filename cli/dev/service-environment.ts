import { type ServiceName, serviceNames } from '../../contracts/index.ts';
import type { Credentials } from './credentials.ts';
import { loopback } from './ports.ts';

/** What the services of one dev share. */
export interface DevStack {
  port: number;
  natsUrl: string;
  redisUrl: string;
  credentials: Credentials;
  dataDir: string;
  itemsDir: string;
  publicUrls: string[];
  /** The first of five ports in a row, or 0 for any free ones. */
  monitoringPort?: number;
}

const devsOwn = /^PWSHGATE_(NATS|REDIS|STORE_KEY)(_|$)/;

/** The user's environment, with the stack's addresses and this service's own credentials alone. */
export function serviceEnvironment(
  service: ServiceName,
  stack: DevStack,
  inherited: NodeJS.ProcessEnv,
): NodeJS.ProcessEnv {
  const { credentials, port, monitoringPort } = stack;
  const ownUrls = [loopback, 'localhost', '[::1]'].map((host) => new URL(`http://${host}:${port}`).origin);
  return {
    ...Object.fromEntries(Object.entries(inherited).filter(([name]) => !devsOwn.test(name))),
    PWSHGATE_NATS_URLS: JSON.stringify([stack.natsUrl]),
    PWSHGATE_NATS_PASSWORD: credentials.nats[service],
    ...(service === 'throttle' && {
      PWSHGATE_REDIS_URL: stack.redisUrl,
      PWSHGATE_REDIS_PASSWORD: credentials.redis,
      // The settings file may describe the Redis of production.
      PWSHGATE_REDIS_USERNAME: 'default',
      PWSHGATE_REDIS_CLUSTER_NODES: '[]',
      PWSHGATE_REDIS_SENTINEL_ADDRESSES: '[]',
    }),
    ...((service === 'ingress' || service === 'policy') && { PWSHGATE_STORE_KEY: credentials.storeKey }),
    ...(monitoringPort !== undefined && {
      PWSHGATE_MONITORING_HOST: loopback,
      PWSHGATE_MONITORING_PORT: String(monitoringPort && monitoringPort + serviceNames.indexOf(service)),
    }),
    PWSHGATE_DATA_DIR: stack.dataDir,
    PWSHGATE_ITEMS_DIR: stack.itemsDir,
    PWSHGATE_LISTEN_HOST: loopback,
    PWSHGATE_LISTEN_PORT: String(port),
    PWSHGATE_PUBLIC_URLS: JSON.stringify([...new Set([...stack.publicUrls, ...ownUrls])]),
    PWSHGATE_ISOLATION_ALLOW_NONE: 'true',
  };
}
