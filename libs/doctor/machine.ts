import { whatToInstall } from '../programs/catalogue.ts';
import { findProgram } from '../programs/index.ts';
import { Launcher, lightLaunch, Worker, WorkerGone } from '../pwsh/index.ts';
import type { ServiceContext } from '../service/index.ts';
import { type Diagnosis, fault, messageOf, ok, warning } from './diagnosis.ts';

/** Past the ids of the workers of the services that may be running here. */
const userIdOffset = 30_000;

export function checkProgram(name: 'pwsh' | 'nats-server' | 'redis-server'): Diagnosis {
  const file = findProgram(name);
  return file
    ? ok('programs', `${name} is ${file}.`)
    : fault('programs', `${name} is not installed.`, `${whatToInstall(name)}.`);
}

/** Starts one worker as the services would. */
export async function checkSandbox(context: ServiceContext): Promise<Diagnosis> {
  const better = 'Install bubblewrap, allow user namespaces, and leave isolation.method at auto.';
  let worker: Worker | undefined;
  try {
    const launcher = await Launcher.forService(context, userIdOffset);
    worker = new Worker(launcher.launch(lightLaunch('catalogue')));
    await worker.ready;
    const { method } = launcher.isolation;
    if (method === 'bubblewrap') return ok('sandbox', 'A worker starts under bubblewrap.');
    return method === 'user'
      ? warning(
          'sandbox',
          'Workers run as another user. They can use the network and read public files.',
          better,
        )
      : warning('sandbox', 'Workers have no sandbox. Scripts can reach all that the service can.', better);
  } catch (error) {
    const said = error instanceof WorkerGone ? ` ${error.stderr.trim()}` : '';
    return fault(
      'sandbox',
      `No worker starts. ${messageOf(error)}${said}`,
      'See docs/containment.md. Check too that modulePaths exist, and that this user can write to the cache.',
    );
  } finally {
    await worker?.end();
  }
}
