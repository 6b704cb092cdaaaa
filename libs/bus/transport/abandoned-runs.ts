import type { Connection } from './connection.ts';
import { subjects } from './subjects.ts';

/** The run may not have reached its executor yet, and a message may be lost. */
const repeatMs = 250;

/** Tells the executors that a run's caller went away, again and again until the returned function is called. */
export function abandonRun(connection: Connection, id: string): () => void {
  const tell = (): void => {
    if (connection.up) connection.nats.publish(subjects.abandoned(id));
  };
  tell();
  const timer = setInterval(tell, repeatMs).unref();
  return () => clearInterval(timer);
}

/** Tells an executor when the caller of one of its runs has gone away. */
export class AbandonedRuns {
  private readonly running = new Map<string, AbortController>();

  constructor(connection: Connection) {
    connection.nats.subscribe(subjects.abandoned('*'), {
      callback: (error, raw) => {
        if (error) return connection.log.error({ err: error }, 'a subscription failed');
        this.running.get(raw.subject.slice(subjects.abandoned('').length))?.abort();
      },
    });
  }

  /** The signal fires if the caller goes away during `run`. */
  async during<T>(id: string, run: (callerLeft: AbortSignal) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    this.running.set(id, controller);
    try {
      return await run(controller.signal);
    } finally {
      this.running.delete(id);
    }
  }
}
