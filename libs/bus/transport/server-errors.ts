import { LRUCache } from 'lru-cache';
import { type ApiError, DebugEvents, Events, type NatsConnection, type Status } from 'nats';
import type { Log } from '../../base/service/index.ts';
import { codes, errorText, isSilence, jetStreamCode, StoreRefused } from './error-codes.ts';

const logEveryMs = 10_000;
const lastsAfterMs = 30_000;
const forgottenAfterMs = 5 * 60_000;

/** Normal answers, such as "no such message". They are not logged. */
const expectedCodes: (number | undefined)[] = [
  codes.noMessage,
  codes.noStream,
  codes.noConsumer,
  codes.wrongLastSequence,
  codes.otherWriteInFlight,
];

interface SeenError {
  words: string;
  firstAt: number;
  loggedAt: number;
  unlogged: number;
  lasts: boolean;
}

/** What follows a subject's first tokens is an id, which would make every error a new one. */
const kindOf = (subject: string): string =>
  subject.split('.', subject.startsWith('$JS.') ? 5 : subject.startsWith('$') ? 2 : 3).join('.');

/**
 * Logs every NATS error, even one that its caller handles, and keeps the recurring ones for doctor. Telemetry's
 * `failures` is for other servers: a success clears an entry there, whereas one NATS subject can fail while others work.
 */
export class ServerErrors {
  /** The client never makes such a subscription again, so these last as long as the process. */
  readonly refusedSubscriptions = new Set<string>();
  private readonly seen = new LRUCache<string, SeenError>({ max: 50, ttl: forgottenAfterMs });

  constructor(
    private readonly nats: NatsConnection,
    private readonly log: Log,
  ) {}

  /** `where` is a subject, or says what was being done. */
  note(where: string, error: unknown): void {
    if (expectedCodes.includes(jetStreamCode(error))) return;
    const words = `${kindOf(where)}: ${errorText(error)}`;
    this.record(words, words, 'warn');
  }

  /** Handles a status event of the connection. Returns its text if it is an error. */
  noteStatus({ type, data, permissionContext }: Status): string | undefined {
    if (type === Events.LDM) this.log.warn('the NATS server is about to shut down');
    if (type === DebugEvents.StaleConnection) this.log.warn('the NATS server has stopped answering');
    if (type !== Events.Error) return undefined;
    if (!permissionContext) {
      // The status has only the client's code, which is one for "Slow Consumer" and most others.
      const { protocol } = this.nats as { protocol?: { lastError?: Error } };
      const words = protocol?.lastError?.message ?? String(data);
      this.record(words, words, 'error');
      return words;
    }
    const { operation, subject } = permissionContext;
    const words = `Permissions Violation for ${operation} to "${subject}"`;
    if (operation === 'subscription' && this.refusedSubscriptions.size < 10)
      this.refusedSubscriptions.add(words);
    this.record(`${operation} ${kindOf(subject)}`, words, 'error').lasts = true;
    return words;
  }

  /** The client's streams, buckets and object stores all ask through `request`, and keep some errors to themselves. */
  watchRequests(isLinked: () => boolean): void {
    const request = this.nats.request.bind(this.nats);
    this.nats.request = (subject, ...rest) => {
      const answer = request(subject, ...rest);
      if (subject.startsWith('$'))
        answer.then(
          // A direct answer is a stored message, which may hold anything.
          ({ data }) => subject.startsWith('$JS.API.DIRECT.') || this.noteAnswer(subject, data),
          (error) => isSilence(error) && isLinked() && this.note(subject, error),
        );
      return answer;
    };
  }

  /** Refused permissions, and what has come back for half a minute or longer. */
  lasting(): string[] {
    const recent = [...this.seen.values()].filter(({ lasts }) => lasts).map(({ words }) => words);
    return [...new Set([...this.refusedSubscriptions, ...recent])].slice(0, 10);
  }

  private noteAnswer(subject: string, data: Uint8Array): void {
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
    if (!bytes.subarray(0, 128).includes('"error":{')) return;
    try {
      const { description, err_code }: ApiError = JSON.parse(bytes.toString()).error;
      this.note(subject, new StoreRefused(description, err_code));
    } catch (error) {
      this.note(subject, error);
    }
  }

  private record(key: string, words: string, level: 'warn' | 'error'): SeenError {
    const now = Date.now();
    const seen = this.seen.get(key) ?? { words, firstAt: now, loggedAt: 0, unlogged: 0, lasts: false };
    this.seen.set(key, seen);
    seen.lasts ||= now - seen.firstAt >= lastsAfterMs;
    seen.unlogged++;
    if (now - seen.loggedAt < logEveryMs) return seen;
    this.log[level]({ cause: words, times: seen.unlogged }, 'NATS reported an error');
    return Object.assign(seen, { loggedAt: now, unlogged: 0 });
  }
}
