import { setTimeout as sleep } from 'node:timers/promises';
import { providePrograms } from '../../libs/base/programs/index.ts';
import { Child } from './child.ts';
import { provideCredentials } from './credentials.ts';
import { lockDataFolder } from './data-folder.ts';
import { holdPort, loopback } from './ports.ts';
import { natsLaunch } from './servers.ts';

const stopWithinMs = 30_000;

/** Runs a data folder's NATS without its services. No dev can start on that folder until this process ends. */
export async function startStandaloneNats(dataDir: string): Promise<{ url: string; stop(): Promise<void> }> {
  await lockDataFolder(dataDir);
  const credentials = provideCredentials(dataDir);
  const { path } = await providePrograms(['nats-server'], (line) => console.error(line));
  const { port, release } = await holdPort(0);
  await release();
  let failure: Error | undefined;
  const nats = new Child('nats', () => natsLaunch({ dataDir, port, credentials, path }), {
    log: () => undefined,
    pidChanged: () => undefined,
    gaveUp: (error) => {
      failure = error;
    },
  });
  for (nats.start(); !nats.serving; await sleep(20)) if (failure) throw failure;
  return { url: `nats://${loopback}:${port}`, stop: () => nats.stop(stopWithinMs) };
}
