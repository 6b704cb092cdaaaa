import { stringify } from 'lossless-json';
import type { Display, ScriptError } from '../../contracts/index.ts';
import { type Colours, terminalJson, terminalText } from './terminal-text.ts';

export interface Printed {
  isTTY?: boolean;
  write(text: string, done: () => void): unknown;
}

const dryRunNote = 'DRY RUN: the script is asked to change nothing. That is only as good as the script.';

/** Prints a run's records one after another: output on stdout, and all else on stderr. */
export class Printer {
  /** The last text ended without a line break. */
  isInLine = false;

  constructor(
    private readonly verbose: boolean = false,
    private readonly stdout: Printed = process.stdout,
    private readonly stderr: Printed = process.stderr,
  ) {}

  values(values: unknown[]): Promise<void> {
    const colours = this.coloursFor(this.stdout, {});
    const lines = values.map((value) =>
      typeof value === 'string' ? terminalText(value, colours) : terminalJson(`${stringify(value)}`),
    );
    return this.write(this.stdout, lines.map((line) => `${line}\n`).join(''));
  }

  json(json: string): Promise<void> {
    return this.write(this.stdout, `${terminalJson(json)}\n`);
  }

  async message(stream: string, message: string, display: Display = {}): Promise<void> {
    if (stream !== 'information') return this.note(`${stream.toUpperCase()}: ${message}`);
    // A log keeps what a terminal would not show.
    if (display.hidden && this.stderr.isTTY && !this.verbose) return;
    const text = terminalText(message, this.coloursFor(this.stderr, display));
    return this.write(this.stderr, display.noNewline ? text : `${text}\n`);
  }

  error({ message, invocationInfo: where }: ScriptError): Promise<void> {
    const known = where && Number(where.scriptLineNumber) > 0;
    return this.note(
      `ERROR: ${message}${known ? ` (line ${where.scriptLineNumber}, column ${where.offsetInLine})` : ''}`,
    );
  }

  note(line: string): Promise<void> {
    return this.write(this.stderr, `${terminalText(line)}\n`);
  }

  markDryRun(): Promise<void> {
    return this.note(dryRunNote);
  }

  private coloursFor({ isTTY }: Printed, colours: Colours): Colours | undefined {
    return isTTY && !process.env.NO_COLOR ? colours : undefined;
  }

  /** Waits, so that the two streams keep their order when they lead to one place. */
  private async write(stream: Printed, text: string): Promise<void> {
    if (text === '') return;
    if (stream.isTTY) this.isInLine = !text.endsWith('\n');
    await new Promise<void>((done) => stream.write(text, done));
  }
}
