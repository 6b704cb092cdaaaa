import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { provideCredentials } from '../../cli/dev/credentials.ts';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort, loopback } from '../../cli/dev/ports.ts';
import { natsConfiguration, redisConfiguration } from '../../cli/dev/servers.ts';
import { serviceEnvironment } from '../../cli/dev/service-environment.ts';
import { type ServiceName, serviceNames } from '../../contracts/service-names.ts';
import { startProcess, startPwshgate } from '../support/running.ts';
import { tempFolder, writeFiles } from '../support/temp-folder.ts';
import { until } from '../support/until.ts';
import { Part } from './part.ts';

export const publicUrl = 'https://gateway.test';

/** Below the range that the kernel hands out, so that no connection takes the port while its owner restarts. */
async function steadyPorts(count: number): Promise<number[]> {
  const ports: number[] = [];
  for (let port = 20_000 + (process.pid % 500) * 20; ports.length < count; port++) {
    const held = await holdPort(port).catch(() => undefined);
    await held?.release();
    if (held) ports.push(port);
  }
  return ports;
}

function server(name: string, cwd: string, command: string[], config: string, readyLine: RegExp): Part {
  writeFiles(cwd, { 'server.conf': config });
  const [file, ...args] = [...endingWithParent(), ...command, join(cwd, 'server.conf')];
  return new Part(name, () => {
    const running = startProcess(file, args, { cwd });
    return { running, ready: running.prints(readyLine) };
  });
}

export type Deployment = Awaited<ReturnType<typeof startDeployment>>;

/** Three NATS nodes with replicated streams, Redis, and two replicas of each service. */
export async function startDeployment(items: string, settings: object) {
  const folder = tempFolder();
  const credentials = provideCredentials(folder);
  const [redisPort, ...ports] = await steadyPorts(12);
  const [clients, routes, monitors, ingressPorts] = [0, 3, 6, 9].map((at) => ports.slice(at, at + 3));
  const natsUrls = clients.map((port) => `nats://${loopback}:${port}`);
  writeFiles(folder, { 'items/items.yaml': items, 'settings.yaml': stringify(settings) });

  const nats = clients.map((port, node) => {
    const config = `${natsConfiguration(`${loopback}:${port}`, credentials)}
server_name: nats-${node}
http: "${loopback}:${monitors[node]}"
cluster {
  name: faults
  listen: "${loopback}:${routes[node]}"
  routes: ${JSON.stringify(routes.map((route) => `nats://${loopback}:${route}`))}
}`;
    const name = `nats-${node}`;
    return server(name, join(folder, name), ['nats-server', '--config'], config, /Server is ready/);
  });
  const redisConfig = redisConfiguration(loopback, redisPort, credentials);
  const redis = server('redis', join(folder, 'redis'), ['redis-server'], redisConfig, /Ready to accept/);

  const replica = (service: ServiceName, index: number) => {
    const name = `${service}-${index}`;
    const dataDir = join(folder, name);
    mkdirSync(dataDir);
    const cluster = {
      credentials,
      dataDir,
      port: ingressPorts[index],
      natsUrl: natsUrls[0],
      redisUrl: `redis://${loopback}:${redisPort}`,
      itemsDir: join(folder, 'items'),
      publicUrls: [publicUrl],
    };
    const env = {
      ...serviceEnvironment(service, cluster, {}),
      PWSHGATE_NATS_URLS: natsUrls.join(),
      PWSHGATE_NATS_REPLICAS: '3',
    };
    return new Part(name, () => {
      const running = startPwshgate(['serve', service, '--config', 'settings.yaml'], { cwd: folder, env });
      return { running, ready: running.ready() };
    });
  };
  const services = Object.fromEntries(
    serviceNames.map((service) => [service, [replica(service, 0), replica(service, 1)]]),
  ) as Record<ServiceName, Part[]>;
  const parts = [...nats, redis, ...Object.values(services).flat()];
  const urls = ingressPorts.slice(0, 2).map((port) => `http://${loopback}:${port}`);

  /** Every stream as one node sees it. */
  const streamsOn = async (node: number) => {
    const report = await fetch(
      `http://${loopback}:${monitors[node]}/jsz?streams=true&consumers=true&config=true`,
    );
    return (await report.json()).account_details?.[0]?.stream_detail ?? [];
  };
  const stop = async () => void (await Promise.all(parts.map((part) => part.stop('SIGKILL'))));
  try {
    await Promise.all(parts.map((part) => part.start()));
    for (const url of urls) await until('/readyz', async () => (await fetch(`${url}/readyz`)).ok, 60_000);
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    folder,
    urls,
    parts,
    services,
    redis,
    streamsOn,
    stop,
    /** By the word of each consumer's leader. After elections, NATS may keep messages that were acknowledged. */
    async isServed(stream: string): Promise<boolean> {
      const views = await Promise.all(
        nats.map(async (part, node) => {
          const { consumer_detail = [] } = (await streamsOn(node)).find(({ name }) => name === stream) ?? {};
          return consumer_detail.map((view) => ({ ...view, leads: view.cluster?.leader === part.name }));
        }),
      );
      const hasNothingLeft = (consumer: string) =>
        views
          .flat()
          .some(
            (view) => view.name === consumer && view.leads && view.num_pending + view.num_ack_pending === 0,
          );
      return views.flat().length > 0 && views.flat().every(({ name }) => hasNothingLeft(name));
    },
    /** The node that leads a stream, once its followers have caught up. */
    leaderOf: (stream: string): Promise<Part> =>
      until(
        `a leader of ${stream}`,
        async () => {
          for (const [node, part] of nats.entries()) {
            const { cluster } = (await streamsOn(node)).find(({ name }) => name === stream) ?? {};
            if (cluster?.leader === part.name && cluster.replicas.every(({ current }) => current))
              return part;
          }
        },
        90_000,
      ),
  };
}
