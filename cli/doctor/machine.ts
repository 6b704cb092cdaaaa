import { findProgram, whatToInstall } from '../../libs/base/programs/index.ts';
import type { ServiceContext } from '../../libs/base/service/index.ts';
import { NoSandbox, openSandboxSockets } from '../../libs/pwsh/sandbox/index.ts';
import { Launcher, lightLaunch, processTree, Worker, WorkerGone } from '../../libs/pwsh/workers/index.ts';
import { type Diagnosis, fault, messageOf, ok, warning } from './diagnosis.ts';

/** Past the ids of the workers of the services that may be running here. */
const userIdOffset = 30_000;

const exposures = {
  user: 'Workers run as another user. They can use the network and read public files.',
  none: 'Workers have no sandbox. Scripts can reach all that the service can.',
};

const noHosts = 'Scripts with sandbox.hosts are refused.';

export function checkProgram(name: 'pwsh' | 'nats-server' | 'redis-server'): Diagnosis {
  const file = findProgram(name);
  return file
    ? ok('programs', `${name} is ${file}.`)
    : fault('programs', `${name} is not installed.`, `${whatToInstall(name)}.`);
}

/** Listens in the worker's network, as the relay would. */
async function checkRelay({ pid }: Worker): Promise<Diagnosis> {
  const starts = 'A worker starts under bubblewrap.';
  try {
    const processIds = processTree(pid).map((entry) => entry.pid);
    (await openSandboxSockets(processIds, [{ host: '127.0.0.1', port: 443 }])).close();
    return ok('sandbox', starts);
  } catch (error) {
    return warning(
      'sandbox',
      `${starts} ${noHosts} The relay cannot listen in its network: ${messageOf(error)}.`,
      'Install util-linux, and see "What the executor needs" in docs/access/hosts.md.',
    );
  }
}

/** Starts one worker as the services would. */
export async function checkSandbox(context: ServiceContext): Promise<Diagnosis> {
  let worker: Worker | undefined;
  try {
    const launcher = await Launcher.forService(context, userIdOffset);
    worker = new Worker(launcher.launch(lightLaunch('catalogue')));
    await worker.ready;
    const { method, obstacle } = launcher.isolation;
    if (method === 'bubblewrap') return await checkRelay(worker);
    const found = [exposures[method], noHosts, obstacle?.cause].filter(Boolean).join(' ');
    return warning('sandbox', found, obstacle?.remedy ?? 'Set isolation.method to auto.');
  } catch (error) {
    if (error instanceof NoSandbox)
      return fault('sandbox', `No worker starts. ${error.finding}`, error.remedy);
    const said = error instanceof WorkerGone ? ` ${error.stderr.trim()}` : '';
    return fault(
      'sandbox',
      `No worker starts. ${messageOf(error)}${said}`,
      'See docs/internals/containment.md. Check too that modulePaths exist, and that this user can write to the cache.',
    );
  } finally {
    await worker?.end();
  }
}
