import type { JobEvent, ScriptError } from '../../../contracts/index.ts';
import {
  type JobAddress,
  type JobStore,
  partBytes,
  type Reservation,
  retryThroughOutage,
} from '../../../libs/bus/index.ts';

/** A message holds 1 MiB, and JSON may write a character in six bytes. */
const partLength = 150_000;
const keptErrors = 10;

/** Numbers a job's records and stores them in order. Those that come during one write go together in the next. */
export class LogWriter {
  readonly lastErrors: ScriptError[] = [];
  /** Why records could not be stored. None is stored after that. */
  failure: Error | undefined;
  private sequence = 0;
  private parts = 0;
  private unwritten = '';
  private writing: Promise<void> | undefined;

  constructor(
    private readonly jobStore: JobStore,
    private readonly address: JobAddress,
    private readonly space: Reservation,
    private readonly onFailure: () => void,
  ) {}

  add(event: JobEvent): void {
    if (this.failure) return;
    if (event.stream === 'error') this.noteError(event.error);
    this.unwritten += `${JSON.stringify({ ...event, sequence: ++this.sequence, time: new Date().toISOString() })}\n`;
    this.writing ??= this.write();
  }

  async flush(): Promise<void> {
    await this.writing;
  }

  private noteError({ message, errorCategory, fullyQualifiedErrorId }: ScriptError): void {
    this.lastErrors.push({
      message: message.slice(0, 1000),
      errorCategory: errorCategory.slice(0, 100),
      fullyQualifiedErrorId: fullyQualifiedErrorId.slice(0, 200),
    });
    if (this.lastErrors.length > keptErrors) this.lastErrors.shift();
  }

  private async write(): Promise<void> {
    try {
      while (this.unwritten) {
        const lines = this.unwritten;
        this.unwritten = '';
        for (let at = 0; at < lines.length; ) {
          // A part ends with a line where it can, since readers take whole lines only from such a part.
          const longest = lines.slice(at, at + partLength);
          const text = longest.slice(0, longest.lastIndexOf('\n') + 1) || longest;
          const number = ++this.parts;
          await retryThroughOutage(() => this.space.grow(partBytes(text)));
          await retryThroughOutage(() => this.jobStore.append(this.address, number, text));
          at += text.length;
        }
      }
    } catch (error) {
      this.failure = error as Error;
      this.onFailure();
    }
    this.writing = undefined;
  }
}
