import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { DataFile, ScriptFacts } from '../../../contracts/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import {
  type Launcher,
  lightLaunch,
  type ParseRequest,
  readData,
  tryReadScript,
  type Unread,
  type Worker,
  WorkerPool,
} from '../../../libs/pwsh/workers/index.ts';

const spec = lightLaunch('parse');
/** Parsing runs nothing of a script, so all callers share the processes. */
const affinity = 'parse';
const dataWaitMs = 30_000;

type Questions = Omit<ParseRequest, 'script'>;

export type ParseOutcome = ScriptFacts | Unread | 'busy';

/** Facts about scripts from PowerShell's own parser, remembered by hash. */
export class Parser {
  private readonly pool: WorkerPool;
  private readonly known = new LRUCache<string, ScriptFacts>({
    max: 2000,
    maxSize: 16 << 20,
    sizeCalculation: (facts) => JSON.stringify(facts).length,
  });
  private readonly digests = new WeakMap<Questions, string>();

  constructor(launcher: Launcher, log: Log) {
    const standing = { count: 1, spec, affinity };
    this.pool = new WorkerPool(
      launcher,
      { maxWorkers: 3, maxPerOwner: 1, eagerWorkers: 1, idleMs: 30_000, standing },
      log,
    );
  }

  warm(): Promise<void> {
    return this.pool.warm();
  }

  async read(
    scriptHash: string,
    script: string,
    questions: Questions,
    callerId: string,
    deadline: number,
  ): Promise<ParseOutcome> {
    const key = `${scriptHash} ${this.digestOf(questions)}`;
    const remembered = this.known.get(key);
    if (remembered) return remembered;

    const lease = await this.pool.lease({ owner: callerId, affinity, spec, deadline });
    if (!lease) return 'busy';
    try {
      // The same script may have been parsed while this one waited.
      const facts = this.known.get(key) ?? (await tryReadScript(lease.worker, { script, ...questions }));
      if (typeof facts === 'object' && !facts.hurried) this.known.set(key, facts);
      return facts;
    } finally {
      lease.release();
    }
  }

  private digestOf(questions: Questions): string {
    const digest = this.digests.get(questions) ?? hash('sha256', JSON.stringify(questions), 'base64url');
    this.digests.set(questions, digest);
    return digest;
  }

  /** Undefined when no worker gave an answer. */
  async readData(text: string): Promise<DataFile | undefined> {
    const demand = { owner: 'role files', affinity, spec, deadline: Date.now() + dataWaitMs };
    const lease = await this.pool.lease(demand).catch(() => undefined);
    try {
      return lease && (await readData(lease.worker, text));
    } finally {
      lease?.release();
    }
  }

  /** Undefined when no worker was free in time. */
  async withWorker<T>(
    callerId: string,
    deadline: number,
    use: (worker: Worker) => Promise<T>,
  ): Promise<T | undefined> {
    const lease = await this.pool.lease({ owner: callerId, affinity, spec, deadline });
    try {
      return lease && (await use(lease.worker));
    } finally {
      lease?.release();
    }
  }

  close(): Promise<void> {
    return this.pool.endWorkers();
  }
}
