import { isIPv6 } from 'node:net';
import { join } from 'node:path';
import { type Credentials, natsConfiguration, redisConfiguration } from '../dev/index.ts';

export interface ServerPlan {
  bind: string;
  cluster?: string[];
  /** The folder of the servers' certificate, with the file names that Kubernetes uses. */
  tls?: string;
  sync?: boolean;
}

const ports = { clients: 4222, routes: 6222, monitor: 8222, redis: 6379 };

const address = (host: string, port: number): string => `${isIPv6(host) ? `[${host}]` : host}:${port}`;

/** Nodes prove themselves to each other with their certificates, so routes need the authority too. */
function natsTls(folder: string | undefined): string {
  if (!folder) return '';
  const [cert, key, ca] = ['tls.crt', 'tls.key', 'ca.crt'].map((name) => join(folder, name));
  return `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${ca}" }`;
}

/** By file name: nats.conf, or nats-0.conf and so on for a cluster. */
export function natsFiles(
  { bind, cluster, tls, sync }: ServerPlan,
  credentials: Credentials,
  routePassword: string,
): Record<string, string> {
  const common = `http: "${address(bind, ports.monitor)}"
${natsTls(tls)}
${natsConfiguration(address(bind, ports.clients), credentials, sync)}`;
  if (!cluster) return { 'nats.conf': common };

  const routes = cluster.map((host) => `nats-route://route:${routePassword}@${address(host, ports.routes)}`);
  // Services are given every node's name. An advertised address would be in no certificate.
  const routing = `cluster {
name: pwshgate
listen: "${address(bind, ports.routes)}"
no_advertise: true
authorization { user: route, password: "${routePassword}" }
routes: ${JSON.stringify(routes, undefined, 2)}
${natsTls(tls)}
}`;
  return Object.fromEntries(
    cluster.map((_host, index) => [
      `nats-${index}.conf`,
      `server_name: nats-${index}\n${routing}\n${common}`,
    ]),
  );
}

export function redisFile({ bind, tls }: ServerPlan, credentials: Credentials): string {
  if (!tls) return redisConfiguration(bind, ports.redis, credentials);
  return `${redisConfiguration(bind, 0, credentials)}tls-port ${ports.redis}
tls-cert-file ${join(tls, 'tls.crt')}
tls-key-file ${join(tls, 'tls.key')}
tls-auth-clients no
`;
}
