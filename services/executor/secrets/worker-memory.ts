import { randomBytes } from 'node:crypto';
import type { RunSecret } from '../../../contracts/index.ts';
import type { Worker } from '../../../libs/pwsh/workers/index.ts';

const keptVersions = 4;

const memories = new WeakMap<Worker, WorkerMemory>();

/** What a worker has been told of secrets. A session's variables, or a static field, can keep it from one run to the next. */
export class WorkerMemory {
  private readonly placeholders = new Map<string, string>();
  private readonly versions = new Map<string, RunSecret[]>();

  static of(worker: Worker): WorkerMemory {
    const memory = memories.get(worker) ?? new WorkerMemory();
    memories.set(worker, memory);
    return memory;
  }

  /** Letters and digits only, so that no encoding changes it. It means nothing to another worker's relay. */
  placeholderFor(name: string): string {
    const placeholder = this.placeholders.get(name) ?? `pwshgate${randomBytes(16).toString('hex')}`;
    this.placeholders.set(name, placeholder);
    return placeholder;
  }

  noteHandedOver(secret: RunSecret): void {
    const others = (this.versions.get(secret.name) ?? []).filter(({ value }) => value !== secret.value);
    this.versions.set(secret.name, [secret, ...others].slice(0, keptVersions));
  }

  /** The latest values that it got, also those that have been replaced since. */
  get handedOver(): RunSecret[] {
    return [...this.versions.values()].flat();
  }
}
