import type { Work } from '../../../contracts/index.ts';
import type { Delivery } from '../../../libs/bus/index.ts';
import type { LaunchSpec, Lease, WorkerPool } from '../../../libs/pwsh/workers/index.ts';

const firstOfferMs = 100;
/** From here on the queue offers the work again by itself. */
const lastOfferMs = 1000;

/**
 * Waits for a worker. While the pool is full, the work is offered to the other executors too, and whichever has
 * room first reserves it. Undefined when its `startBy` has passed or the pool has closed.
 */
export async function waitForWorker(
  pool: WorkerPool,
  { message: work, offerAgain }: Delivery<Work>,
  spec: LaunchSpec,
): Promise<Lease | undefined> {
  const { callerId: owner, grant, startBy } = work;
  const affinity = `${grant.id} ${owner}`;
  const offerAfter = (delayMs: number): NodeJS.Timeout =>
    setTimeout(() => {
      if (pool.isFullFor(owner)) offerAgain();
      if (delayMs < lastOfferMs) timer = offerAfter(delayMs * 2);
    }, delayMs);
  let timer = offerAfter(firstOfferMs);
  try {
    const lease = await pool.lease({ owner, affinity, spec, deadline: startBy });
    if (!lease && Date.now() <= startBy) offerAgain();
    return lease;
  } finally {
    clearTimeout(timer);
  }
}
