// Lets a sandbox that has no network reach the hosts that its grant lists, and nothing else.
import { notRun, ProblemError, type Sandbox } from '../../../contracts/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { hostsOf, type Isolation } from '../../../libs/pwsh/sandbox/index.ts';
import type { Worker } from '../../../libs/pwsh/workers/index.ts';
import type { Outside } from './reach-host.ts';
import { WorkerRelay } from './worker-relay.ts';

export type { ListedConnection, TakeOver } from './relayed-run.ts';
export { outsideOf } from './surroundings.ts';
export type { WorkerRelay } from './worker-relay.ts';

export class Relay {
  private readonly relays = new WeakMap<Worker, WorkerRelay>();

  constructor(
    private readonly method: Isolation['method'],
    private readonly outside: Outside,
    private readonly log: Log,
  ) {}

  /** Undefined for a sandbox without hosts. Rejects with a ProblemError, and then the script must not run. */
  async for(worker: Worker, sandbox: Sandbox): Promise<WorkerRelay | undefined> {
    const hosts = hostsOf(sandbox);
    if (hosts.length === 0) return undefined;
    const refusal = (cause: string): ProblemError =>
      new ProblemError(notRun(`The script may reach only the hosts in sandbox.hosts, but ${cause}.`));
    if (this.method !== 'bubblewrap')
      throw refusal(`this executor has no network namespaces: its isolation method is ${this.method}`);
    try {
      const relay = this.relays.get(worker) ?? (await WorkerRelay.open(worker, hosts, this.outside));
      this.relays.set(worker, relay);
      return relay;
    } catch (err) {
      this.log.error({ err }, "the relay for named hosts could not be set up; run 'pwshgate doctor'");
      await worker.end();
      throw refusal("the relay could not be set up; the executor's log says why");
    }
  }
}
