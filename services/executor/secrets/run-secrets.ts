import { type AuditContext, notRun, type RunSecret, type SecretQuestion } from '../../../contracts/index.ts';
import type { AuditEvent, ConfirmingAuditTrail } from '../../../libs/bus/index.ts';
import type { Worker } from '../../../libs/pwsh/workers/index.ts';
import { Masker, type Masks, masksOfSecrets } from '../masking/index.ts';
import { WorkerMemory } from './worker-memory.ts';

/** Further reads of one secret are only counted, so that a loop cannot flood the audit. */
const maxRecordedReads = 10;
const maxBlockedNames = 16;
const auditWaitMs = 5000;

/** A secret with `onlyTo`. The script has the placeholder, and the relay puts the value in its place. */
export interface SecretSwap extends RunSecret {
  onlyTo: string[];
  placeholder: string;
}

/** The secrets of one run. They stay here, and the worker gets one only when its script asks for it. */
export class RunSecrets {
  /** What must not leave the executor, read or not. */
  readonly masks: Masks;
  private readonly memory: WorkerMemory;
  private readonly reads = new Map<string, number>();
  private readonly blocked = new Set<string>();

  constructor(
    private secrets: RunSecret[],
    worker: Worker,
    private readonly audit: ConfirmingAuditTrail,
    private readonly context: AuditContext,
  ) {
    this.memory = WorkerMemory.of(worker);
    this.masks = masksOfSecrets([...secrets, ...this.memory.handedOver]);
  }

  /** None once the run has ended. */
  get swaps(): SecretSwap[] {
    return this.secrets.flatMap(({ onlyTo, ...secret }) =>
      onlyTo ? { ...secret, onlyTo, placeholder: this.memory.placeholderFor(secret.name) } : [],
    );
  }

  /** For a text of the script's that goes into an audit record or a log. */
  mask(text: string): string {
    return new Masker(this.masks.values, 'raw', this.masks.words).text(text);
  }

  /** Never rejects. A script may have written the question itself, so only this run's secrets decide the answer. */
  async answer(question: SecretQuestion): Promise<object> {
    if (question.ask === 'secretNames') {
      const listed = this.secrets.map(({ name, userName }) => ({
        name,
        isCredential: userName !== undefined,
      }));
      return { secrets: listed.sort((a, b) => a.name.localeCompare(b.name, 'en')) };
    }
    const secret = this.secrets.find(({ name }) => name.toLowerCase() === question.name.toLowerCase());
    if (!secret) return this.refuse(question.name);
    const { name, value, userName, onlyTo } = secret;
    if (!(await this.recordRead(name)))
      return { problem: notRun('The secret was withheld, since the audit stream is full or out of reach.') };
    if (onlyTo) return { value: this.memory.placeholderFor(name), userName };
    this.memory.noteHandedOver(secret);
    return { value, userName };
  }

  /** Returns the records of the reads that were only counted. */
  end(): AuditEvent[] {
    this.secrets = [];
    return [...this.reads].flatMap(([secret, count]) =>
      count > maxRecordedReads ? { action: 'secretRead', secret, count: count - maxRecordedReads } : [],
    );
  }

  private async recordRead(secret: string): Promise<boolean> {
    const count = this.reads.get(secret) ?? 0;
    const isRecorded =
      count >= maxRecordedReads ||
      (await this.audit.confirm(this.context, [{ action: 'secretRead', secret }], Date.now() + auditWaitMs));
    if (isRecorded) this.reads.set(secret, count + 1);
    return isRecorded;
  }

  /** The executor does not know whether such a secret exists, so the answer cannot tell. */
  private refuse(name: string): object {
    if (this.blocked.size < maxBlockedNames && !this.blocked.has(name)) {
      this.blocked.add(name);
      const secret = this.mask(name);
      void this.audit.emit(this.context, [{ action: 'secretBlocked', secret, reason: 'notListed' }]);
    }
    return {};
  }
}
