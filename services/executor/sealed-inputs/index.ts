import {
  notRun,
  ProblemError,
  problem,
  type RunInput,
  type RunSecret,
  type Work,
} from '../../../contracts/index.ts';
import { SealingKey } from '../../../libs/access/sealing/index.ts';
import { secureValuesIn } from '../../../libs/access/secure-arguments/index.ts';
import { type AuditTrail, type Connection, RunReservations } from '../../../libs/bus/index.ts';
import type { Worker } from '../../../libs/pwsh/workers/index.ts';
import { maxMaskedBytes } from '../masking/index.ts';
import { RunValuesSource } from './run-values.ts';

/** Long enough for the only policy replica to restart. */
const policyWaitMs = 15_000;

interface ReadInput {
  /** A RunInput as JSON. */
  input: string;
  /** What must not leave the executor. */
  masked: string[];
}

export interface OpenedInput extends ReadInput {
  secrets: RunSecret[];
}

/** As many of the values as can be masked together, from the first on. */
function thoseThatFit(values: string[]): string[] {
  let bytes = 0;
  return values.filter((value) => {
    bytes += Buffer.byteLength(value);
    return bytes <= maxMaskedBytes;
  });
}

/** Opens a run's sealed input and its secrets, which policy gives for its ticket, and seals the input of the jobs that it starts. */
export class SealedInputs {
  private readonly maskedInRun = new WeakMap<Work, string[]>();
  /** A session's variables keep what its earlier calls were given. */
  private readonly maskedInSession = new WeakMap<Worker, string[]>();
  private readonly values: RunValuesSource;

  constructor(connection: Connection, audit: AuditTrail) {
    this.values = new RunValuesSource(connection, audit);
  }

  /** For the run's reservation. */
  publicKeyFor(work: Work): string {
    return this.values.recipientFor(work).publicKey;
  }

  /** Throws a ProblemError when the script must not start. */
  async open(work: Work, text: string, worker: Worker): Promise<OpenedInput> {
    const giveUpAt = Math.min(work.startBy, Date.now() + policyWaitMs);
    const { secrets = [] } = work.grant.secrets ? await this.values.of(work, giveUpAt) : {};
    const { input, masked: own } = await this.read(work, text, giveUpAt);
    if (thoseThatFit(own).length < own.length) {
      const detail = `A run's secure strings and passwords may have ${maxMaskedBytes} bytes together.`;
      throw new ProblemError(problem('bad-arguments', detail));
    }
    const earlier = work.session && this.maskedInSession.get(worker);
    const masked = earlier ? thoseThatFit([...new Set([...own, ...earlier])]) : own;
    if (work.session) this.maskedInSession.set(worker, masked);
    if (masked.length > 0) this.maskedInRun.set(work, masked);
    this.fetchKeyEarly(work);
    return { input, masked, secrets };
  }

  /** The job masks what its starter does, since it may be handed any of it. Throws a ProblemError without the key. */
  async sealForJob(starter: Work, input: RunInput): Promise<string> {
    const { inputKey } = await this.values.of(starter, Date.now() + policyWaitMs);
    return new SealingKey(inputKey).seal(
      JSON.stringify({ ...input, maskedValues: this.maskedInRun.get(starter) } satisfies RunInput),
    );
  }

  /** A long run may start a job when its reservation is gone, and policy would then give it no key. */
  private fetchKeyEarly(work: Work): void {
    if (!work.ticket || work.grant.limits.timeoutSeconds * 1000 + policyWaitMs < RunReservations.lifeMs)
      return;
    this.values.of(work, Date.now() + RunReservations.lifeMs).catch(() => undefined);
  }

  private async read(work: Work, text: string, giveUpAt: number): Promise<ReadInput> {
    if (!work.sealedInput) return { input: text, masked: [] };
    const key = new SealingKey((await this.values.of(work, giveUpAt)).inputKey);
    try {
      const input = key.open(text);
      return { input, masked: secureValuesIn(JSON.parse(input), work.sealedInput) };
    } catch {
      // The error is not logged, since a parser's message may quote a value.
      throw new ProblemError(
        notRun('The sealed arguments cannot be opened. Do all replicas have one storeKey?'),
      );
    }
  }
}
