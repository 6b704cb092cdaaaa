import { randomUUID } from 'node:crypto';
import type { KV } from 'nats';
import { contract, type RunReservation } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { buckets } from '../transport/subjects.ts';
import { retryThroughOutage } from '../transport/through-outage.ts';
import { waitForStream, waitingLifeMs } from '../transport/topology.ts';

const reservationShape = contract<RunReservation>('Claim');

/** A run can be reserved only once. That is what keeps a script from running twice, or after a 503. */
export class RunReservations {
  /** A reservation is gone after this time, also while its run goes on. */
  static readonly lifeMs: number = waitingLifeMs;

  private constructor(
    private readonly connection: Connection,
    private readonly bucket: KV,
  ) {}

  static async open(connection: Connection): Promise<RunReservations> {
    await waitForStream(connection, `KV_${buckets.claims}`);
    return new RunReservations(
      connection,
      await connection.jetStream.views.kv(buckets.claims, { bindOnly: true }),
    );
  }

  /** False when somebody else has it. Throws when nobody can tell by `deadline`. */
  async take(runId: string, reservation: RunReservation, deadline: number = 0): Promise<boolean> {
    const attempt = randomUUID();
    const subject = `$KV.${buckets.claims}.${runId}`;
    const write = (): Promise<boolean> => this.connection.storeIf(subject, { ...reservation, attempt }, 0);
    if (await this.connection.retryStore(deadline, write)) return true;
    // The one who came first may be an earlier try of this call, whose acknowledgement was lost.
    return (await retryThroughOutage(() => this.read(runId), deadline))?.attempt === attempt;
  }

  async read(runId: string): Promise<RunReservation | undefined> {
    const entry = await this.bucket.get(runId);
    return entry ? reservationShape.parse(decode(entry.value)) : undefined;
  }
}
