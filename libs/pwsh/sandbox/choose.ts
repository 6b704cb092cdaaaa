import type { Settings } from '../../../contracts/index.ts';
import type { Log } from '../../base/service/index.ts';
import { anotherUser } from './another-user.ts';
import { bubblewrap } from './bubblewrap.ts';
import type { Isolation, SandboxPlan } from './isolation.ts';
import { type Obstacle, obstacleBehind } from './obstacles.ts';
import { workerFolders } from './worker-folders.ts';

export const noIsolation: Isolation = {
  method: 'none',
  confine: (plan) => ({ prefix: [], countsTasks: false, ...workerFolders(plan) }),
};

/** No way of confining workers works, and the settings want one. */
export class NoSandbox extends Error {
  /** What was found, without the advice. */
  readonly finding: string;
  readonly remedy: string;

  constructor(causes: string[], obstacle: Obstacle | undefined) {
    const finding =
      `There is no sandbox for PowerShell: ${causes.join('; ')}. ${obstacle?.cause ?? ''}`.trim();
    const remedy = obstacle?.remedy ?? 'Mend that, or set isolation.method to auto.';
    super(`${finding} ${remedy} To run without a sandbox, set isolation.method to none.`);
    this.finding = finding;
    this.remedy = remedy;
  }
}

/** The best way to confine workers that works on this machine and that the settings allow. */
export function chooseIsolation(
  { method, allowNone, firstUserId }: Settings['isolation'],
  paths: Omit<SandboxPlan, 'sandbox' | 'scratchBytes'>,
  log: Log,
): Isolation {
  const ways = { bubblewrap, user: (): Isolation => anotherUser(firstUserId, paths) };
  const causes: string[] = [];
  let obstacle: Obstacle | undefined;
  for (const way of method === 'auto'
    ? (['bubblewrap', 'user'] as const)
    : method === 'none'
      ? []
      : [method]) {
    try {
      const isolation = ways[way]();
      if (way === 'bubblewrap') return isolation;
      log.warn(
        { causes, ...obstacle },
        'workers run as another user; they can use the network and read public files',
      );
      return { ...isolation, obstacle };
    } catch (error) {
      const { message } = error as Error;
      causes.push(message);
      if (way === 'bubblewrap') obstacle = obstacleBehind(message);
    }
  }
  if (method !== 'none' && !(method === 'auto' && allowNone)) throw new NoSandbox(causes, obstacle);
  log.warn({ causes, ...obstacle }, 'there is no sandbox; scripts can reach all that this process can');
  return { ...noIsolation, obstacle };
}
