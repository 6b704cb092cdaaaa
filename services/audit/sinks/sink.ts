import { setTimeout as sleep } from 'node:timers/promises';
import type { AuditRecord, SinkSettings } from '../../../contracts/index.ts';
import { shorterForms } from '../../../libs/audit/formats/index.ts';
import { ProxyFailure } from '../../../libs/base/outbound/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { failures, LogLimiter } from '../../../libs/base/telemetry/index.ts';
import { explainTlsFailure, type TlsRemedies } from '../../../libs/base/tls/index.ts';
import type { SinkBatch, SinkQueue } from '../../../libs/bus/index.ts';
import { sinkName } from '../../../libs/settings/index.ts';
import { SendFailure, type Transport } from './transport.ts';

const firstPauseMs = 250;
const maxPauseMs = 30_000;
/** How long a send may go on after the service is told to stop. */
const stopGraceMs = 2000;
/** A 400 may be the receiver's passing fault, so the whole record gets this many tries. */
const triesBeforeShortening = 3;

/** With jitter, so that replicas do not come back in step. */
export function pauseMs(failures: number, retryAfterMs: number = 0): number {
  const longest = Math.min(maxPauseMs, firstPauseMs * 2 ** (failures - 1));
  return Math.max(retryAfterMs, longest * (0.5 + Math.random() / 2));
}

function refusalOf(error: unknown): SendFailure['details']['refused'] {
  return error instanceof SendFailure ? error.details.refused : undefined;
}

const tlsRemedies: TlsRemedies = {
  authority: "Name the authority that issued it in the sink's caFile.",
  name: "Use a name that it has, in the URL or in the sink's serverName.",
  clientCertificate: "Give one that it trusts in the sink's certFile and keyFile.",
};

/** Other errors are shown by their code alone, since their text may hold the URL. */
function causeOf(error: unknown): string {
  if (error instanceof SendFailure || error instanceof ProxyFailure) return error.message;
  const { code, name } = error as NodeJS.ErrnoException;
  return explainTlsFailure(error, tlsRemedies) ?? `${code ?? name}`;
}

/** Carries one sink's records to its receiver. A record is acknowledged only once the receiver has it. */
export class Sink {
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;
  private sending: AbortController | undefined;
  private failedTries = 0;
  private readonly outages = new LogLimiter();
  private readonly warnings = new LogLimiter();
  private refused = { id: '', times: 0 };

  constructor(
    private readonly settings: SinkSettings,
    private readonly queue: SinkQueue,
    private readonly transport: Transport,
    private readonly log: Log,
  ) {
    this.running = this.run();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    const grace = setTimeout(() => this.sending?.abort(), stopGraceMs);
    await this.running;
    clearTimeout(grace);
    this.transport.close();
    failures.clear(this.server);
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      try {
        const batch = await this.queue.take(this.settings.batchRecords).catch((error) => {
          throw new SendFailure(`The audit stream cannot be read: ${error.message}`);
        });
        // Not kept through the pause: another replica may be able to reach the receiver.
        await this.deliver(batch).finally(() => batch.handBack());
      } catch (error) {
        if (!signal.aborted)
          await sleep(this.noteFailure(error), undefined, { signal }).catch(() => undefined);
      }
    }
  }

  /** Splits a refused batch in halves, until each part is accepted or is a single record. */
  private async deliver(batch: SinkBatch): Promise<void> {
    let most = batch.size;
    let ceiling = batch.size;
    while (batch.size > 0 && !this.stopping.signal.aborted) {
      const records = batch.peek(most, this.transport.maxBytes);
      try {
        await this.send(records);
      } catch (error) {
        if (!refusalOf(error)) throw error;
        if (records.length > 1) {
          this.warn(causeOf(error), 'a receiver refused a batch, which is sent again in halves');
          most = Math.ceil(records.length / 2);
          if (refusalOf(error) === 'size') ceiling = Math.max(most, 16);
          continue;
        }
        await this.sendShortened(records[0] as AuditRecord, error);
      }
      batch.delivered(records.length);
      most = Math.min(ceiling, most * 2);
      this.noteSuccess();
    }
  }

  /** A receiver that refuses even a record without callers' text has a fault of its own, and the sink waits. */
  private async sendShortened(record: AuditRecord, refusal: unknown): Promise<void> {
    const { id } = record;
    this.refused = { id, times: this.refused.id === id ? this.refused.times + 1 : 1 };
    if (refusalOf(refusal) !== 'size' && this.refused.times < triesBeforeShortening) throw refusal;
    for (const form of shorterForms(record)) {
      try {
        await this.send([form]);
        this.log.error({ id, cause: causeOf(refusal) }, 'a receiver refused a record, and got it shortened');
        return;
      } catch (error) {
        if (!refusalOf(error)) throw error;
      }
    }
    throw refusal;
  }

  private async send(records: AuditRecord[]): Promise<void> {
    this.stopping.signal.throwIfAborted();
    const { timeoutSeconds } = this.settings;
    const sending = new AbortController();
    this.sending = sending;
    const deadline = setTimeout(() => sending.abort(), timeoutSeconds * 1000);
    try {
      const warning = await this.transport.send(records, sending.signal);
      if (warning) this.warn(warning, 'a receiver took the records, with a warning');
    } catch (error) {
      throw sending.signal.aborted
        ? new SendFailure(`The receiver took more than ${timeoutSeconds} s.`)
        : error;
    } finally {
      clearTimeout(deadline);
    }
  }

  /** As doctor names it. */
  private get server(): string {
    return `the sink ${sinkName(this.settings)}`;
  }

  private warn(cause: string, message: string): void {
    if (this.warnings.shouldLog(cause)) this.log.warn({ cause }, message);
  }

  /** Returns how long to pause. */
  private noteFailure(error: unknown): number {
    const cause = causeOf(error);
    this.failedTries++;
    failures.note(this.server, cause);
    if (this.outages.shouldLog(cause))
      this.log.warn({ cause, failures: this.failedTries }, 'a sink cannot deliver; its records are kept');
    return pauseMs(this.failedTries, error instanceof SendFailure ? error.details.retryAfterMs : 0);
  }

  private noteSuccess(): void {
    if (this.failedTries === 0) return;
    this.log.info({ failures: this.failedTries }, 'a sink delivers again');
    failures.clear(this.server);
    this.outages.forget();
    this.failedTries = 0;
  }
}
