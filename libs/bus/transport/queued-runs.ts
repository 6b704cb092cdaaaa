import { askAfterWaitingCallMs, contract, type QueuedRun, type Work } from '../../../contracts/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { isSilence } from './error-codes.ts';
import { ask } from './side-calls.ts';
import { subjects } from './subjects.ts';

const queuedRuns = contract<QueuedRun>('QueuedRun');
const keptAtLeastMs = 2 * askAfterWaitingCallMs;

/** What a policy replica is deciding or has just queued. Ingress asks about a run that no executor has reserved yet. */
export class QueuedRuns {
  private newer = new Map<string, QueuedRun>();
  private older = new Map<string, QueuedRun>();
  private readonly deciding = new Set<string>();

  constructor(connection: Connection) {
    setInterval(() => {
      [this.older, this.newer] = [this.newer, new Map()];
    }, keptAtLeastMs).unref();
    connection.nats.subscribe(subjects.queued('*'), {
      callback: (error, raw) => {
        if (error) return connection.log.error({ err: error }, 'a subscription failed');
        const id = raw.subject.slice(subjects.queued('').length);
        const run = this.newer.get(id) ?? this.older.get(id);
        if (run || this.deciding.has(id)) raw.respond(run && encode(run));
      },
    });
  }

  async whileDeciding(id: string, decide: () => Promise<void>): Promise<void> {
    this.deciding.add(id);
    try {
      await decide();
    } finally {
      this.deciding.delete(id);
    }
  }

  note({ id, audit, rate }: Work): void {
    this.newer.set(id, { v: 1, audit, rate });
  }
}

/** Every policy replica is asked. Undefined when none knows the run. */
export function askQueuedRun(
  connection: Connection,
  id: string,
): Promise<QueuedRun | 'deciding' | undefined> {
  return ask(connection, subjects.queued(id))
    .then(({ data }) => (data.length > 0 ? queuedRuns.parse(decode(data)) : 'deciding'))
    .catch((error) => void (isSilence(error) || connection.errors.note(subjects.queued(id), error)));
}
