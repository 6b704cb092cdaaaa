import {
  contract,
  notRun,
  ProblemError,
  problem,
  type RunInput,
  type RunValues,
  type Work,
} from '../../../contracts/index.ts';
import { Recipient, SealingKey } from '../../../libs/access/sealing/index.ts';
import { secureValuesIn } from '../../../libs/access/secure-arguments/index.ts';
import { askRunValues, type Connection } from '../../../libs/bus/index.ts';
import type { Worker } from '../../../libs/pwsh/workers/index.ts';
import { maxMaskedBytes } from '../masking/index.ts';

const runValues = contract<RunValues>('RunValues');
/** Long enough for the only policy replica to restart. */
const policyWaitMs = 15_000;

export interface OpenedInput {
  /** A RunInput as JSON. */
  input: string;
  /** What must not leave the executor. */
  masked: string[];
}

/** As many of the values as can be masked together, from the first on. */
function thoseThatFit(values: string[]): string[] {
  let bytes = 0;
  return values.filter((value) => {
    bytes += Buffer.byteLength(value);
    return bytes <= maxMaskedBytes;
  });
}

/** Opens a run's sealed input with the key that policy gives for its ticket, and seals that of the jobs which it starts. */
export class SealedInputs {
  private readonly maskedInRun = new WeakMap<Work, string[]>();
  /** A session's variables keep what its earlier calls were given. */
  private readonly maskedInSession = new WeakMap<Worker, string[]>();

  constructor(private readonly connection: Connection) {}

  /** Throws a ProblemError when the script must not start. */
  async open(work: Work, text: string, worker: Worker): Promise<OpenedInput> {
    const { input, masked: own } = await this.read(work, text);
    if (thoseThatFit(own).length < own.length) {
      const detail = `A run's secure strings and passwords may have ${maxMaskedBytes} bytes together.`;
      throw new ProblemError(problem('bad-arguments', detail));
    }
    const earlier = work.session && this.maskedInSession.get(worker);
    const masked = earlier ? thoseThatFit([...new Set([...own, ...earlier])]) : own;
    if (work.session) this.maskedInSession.set(worker, masked);
    if (masked.length > 0) this.maskedInRun.set(work, masked);
    return { input, masked };
  }

  /** The job masks what its starter does, since it may be handed any of it. Throws a ProblemError without the key. */
  async sealForJob(starter: Work, input: RunInput): Promise<string> {
    const key = await this.keyOf(starter, Date.now() + policyWaitMs);
    return key.seal(
      JSON.stringify({ ...input, maskedValues: this.maskedInRun.get(starter) } satisfies RunInput),
    );
  }

  private async read(work: Work, text: string): Promise<OpenedInput> {
    if (!work.sealedInput) return { input: text, masked: [] };
    const key = await this.keyOf(work, Math.min(work.startBy, Date.now() + policyWaitMs));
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

  private async keyOf({ id, ticket }: Work, giveUpAt: number): Promise<SealingKey> {
    try {
      if (!ticket) throw new Error('The run has no ticket.');
      const recipient = new Recipient();
      const question = { v: 1, ticket, publicKey: recipient.publicKey } as const;
      const { sealed } = await askRunValues(this.connection, question, giveUpAt);
      if (!sealed) throw new Error("Policy did not accept the run's ticket.");
      return new SealingKey(runValues.parse(recipient.open(sealed)).inputKey);
    } catch (err) {
      this.connection.log.error({ err, requestId: id }, "policy did not give a run's sealed values");
      throw new ProblemError(notRun('Policy did not give the key to the sealed arguments.'));
    }
  }
}
