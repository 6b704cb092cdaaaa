import { join } from 'node:path';
import { stringify } from 'yaml';
import { provideCredentials } from '../../cli/dev/credentials.ts';
import { holdPort } from '../../cli/dev/ports.ts';
import { natsLaunch, redisLaunch } from '../../cli/dev/servers.ts';
import { serviceEnvironment } from '../../cli/dev/service-environment.ts';
import { signToken } from '../../libs/access/tokens/index.ts';
import { runPwshgate, startProcess, startPwshgate, tempFolder, writeFiles } from '../support/index.ts';

/** Servers and services that a test starts and stops one by one, and whose logs it reads as they are written. */
export async function prepareDeployment(items, settings) {
  const folder = tempFolder();
  const dataDir = join(folder, 'data');
  writeFiles(folder, { 'items/items.yaml': items, 'settings.yaml': stringify(settings) });
  const credentials = provideCredentials(dataDir);
  const [http, nats, redis] = await Promise.all([0, 0, 0].map(holdPort));
  await Promise.all([http, nats, redis].map((held) => held.release()));
  const url = `http://127.0.0.1:${http.port}`;
  const cluster = {
    ...{ port: http.port, credentials, dataDir, itemsDir: join(folder, 'items'), publicUrls: [] },
    natsUrl: `nats://127.0.0.1:${nats.port}`,
    redisUrl: `redis://127.0.0.1:${redis.port}`,
  };
  const started = [];
  const options = (service, env) => ({
    cwd: folder,
    env: { ...serviceEnvironment(service, cluster, {}), PWSHGATE_CONFIG: 'settings.yaml', ...env },
  });
  return {
    ...{ ...cluster, url, started },
    token: (request) => signToken({ audience: url, lifetimeSeconds: 300, ...request }),
    async server(name) {
      const [launch, { port }] = name === 'nats' ? [natsLaunch, nats] : [redisLaunch, redis];
      const { command, cwd, readyLine } = launch({ dataDir, port, credentials, path: process.env.PATH });
      const server = startProcess(command[0], command.slice(1), { cwd });
      started.push(server);
      await server.prints(readyLine);
      return server;
    },
    /** Resolves once the monitoring port listens. */
    async serve(service, env = {}) {
      const running = startPwshgate(['serve', service, '--drain', '5'], options(service, env));
      started.push(running);
      const [, monitor] = await running.prints(/"url":"([^"]+)","msg":"serving \/metrics/);
      return { ...running, monitor };
    },
    async doctor(service, env = {}) {
      const { code, stdout } = await runPwshgate(['doctor', service, '--json'], options(service, env));
      return { code, ...JSON.parse(stdout) };
    },
    environment: (service, env = {}) => ({
      ...options(service, env).env,
      PWSHGATE_CONFIG: join(folder, 'settings.yaml'),
    }),
    stop: () => Promise.all(started.map((running) => running.stop('SIGKILL'))),
  };
}
