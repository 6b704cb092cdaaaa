import {
  contract,
  notRun,
  ProblemError,
  type RunValues,
  type RunValuesAnswer,
  type Work,
} from '../../../contracts/index.ts';
import { Recipient } from '../../../libs/access/sealing/index.ts';
import { type AuditTrail, askRunValues, type Connection } from '../../../libs/bus/index.ts';

const runValues = contract<RunValues>('RunValues');
/** A key pair for each run would cost every call, since it is needed before the run is reserved. */
const keyPairLifeMs = 60_000;

type Withheld = NonNullable<RunValuesAnswer['withheld']>;

const withheldCauses: Record<Withheld['reason'], string> = {
  noLongerListed: 'The rights to a secret have changed since the run was accepted.',
  unusable: 'A secret of the policy has no usable value.',
  tooLarge: "The policy's secrets are too large together.",
};

/** Gets from policy what only the executor of a run may know. */
export class RunValuesSource {
  private latest = { recipient: new Recipient(), since: Date.now() };
  private readonly recipients = new WeakMap<Work, Recipient>();
  private readonly known = new WeakMap<Work, RunValues>();

  constructor(
    private readonly connection: Connection,
    private readonly audit: AuditTrail,
  ) {}

  /** Its public key goes into the run's reservation. Policy seals the values to no other. */
  recipientFor(work: Work): Recipient {
    if (Date.now() - this.latest.since > keyPairLifeMs)
      this.latest = { recipient: new Recipient(), since: Date.now() };
    const recipient = this.recipients.get(work) ?? this.latest.recipient;
    this.recipients.set(work, recipient);
    return recipient;
  }

  /** Throws a ProblemError when policy does not give them. */
  async of(work: Work, giveUpAt: number): Promise<RunValues> {
    try {
      const values = this.known.get(work) ?? (await this.ask(work, giveUpAt));
      this.known.set(work, values);
      return values;
    } catch (err) {
      if (err instanceof ProblemError) throw err;
      this.connection.log.error({ err, requestId: work.id }, "policy did not give a run's sealed values");
      const wanted = work.grant.secrets ? "the run's secrets" : 'the key to the sealed arguments';
      throw new ProblemError(notRun(`Policy did not give ${wanted}.`));
    }
  }

  private async ask(work: Work, giveUpAt: number): Promise<RunValues> {
    const { ticket, grant } = work;
    if (!ticket) throw new Error('The run has no ticket.');
    const recipient = this.recipientFor(work);
    const question = { v: 1, ticket, publicKey: recipient.publicKey } as const;
    const { sealed, withheld } = await askRunValues(this.connection, question, giveUpAt);
    if (withheld) {
      void this.audit.emit(work.audit, [{ action: 'secretBlocked', ...withheld }]);
      throw new ProblemError(notRun(withheldCauses[withheld.reason]));
    }
    if (!sealed) throw new Error("Policy did not accept the run's ticket and reservation.");
    const values = runValues.parse(recipient.open(sealed));
    if (values.secrets?.length !== grant.secrets?.length)
      throw new Error("Policy's answer does not have the secrets of the run's grant.");
    return values;
  }
}
