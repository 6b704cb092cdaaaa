import { parse } from 'lossless-json';
import type { Display, ScriptError } from '../../contracts/index.ts';
import { ExitError, exitCodeFor, exitCodes } from './exit-codes.ts';
import type { Posted } from './post.ts';
import { Printer } from './printer.ts';

/** A result or a problem document. */
interface RunDocument {
  output?: unknown[];
  errors?: ScriptError[];
  streams?: Record<string, string[]>;
  order?: ({ stream: string; count?: number } & Display)[];
  code?: string;
  detail?: string;
  requestId?: string;
  retryAfterSeconds?: number;
}

export interface ReportOptions {
  json?: boolean;
  failOnError?: boolean;
  verbose?: boolean;
  dryRun?: boolean;
}

/** Prints a run's answer in the order in which the script wrote, and resolves to the exit code. */
export async function reportRun(posted: Posted, options: ReportOptions): Promise<number> {
  const document = readDocument(posted);
  const { output, errors = [], code } = document;
  const printer = new Printer(options.verbose);
  if (options.dryRun && output) await printer.markDryRun();
  if (options.json) await printer.json(posted.body);
  else {
    await printRecords(document, printer);
    // A failed run's errors already end with its cause.
    if (code && errors.length === 0) await printer.note(problemLine(document));
  }
  const hadErrors = posted.status === 200 && errors.length > 0;
  return hadErrors && options.failOnError ? exitCodes.scriptFailed : exitCodeFor(posted.status);
}

async function printRecords(document: RunDocument, printer: Printer): Promise<void> {
  const { output = [], errors = [], streams = {}, order = [] } = document;
  const rest = ['output', ...Object.keys(streams), 'error'].map((stream) => ({ stream, count: Infinity }));
  const taken = new Map<string, number>();
  for (const { stream, count = 1, ...display } of [...order, ...rest]) {
    const from = taken.get(stream) ?? 0;
    const to = from + Number(count);
    taken.set(stream, to);
    if (stream === 'output') await printer.values(output.slice(from, to));
    else if (stream === 'error') for (const error of errors.slice(from, to)) await printer.error(error);
    else
      for (const text of streams[stream]?.slice(from, to) ?? []) await printer.message(stream, text, display);
  }
}

function readDocument({ status, body }: Posted): RunDocument {
  try {
    // Only long numbers need the slower parser, which keeps every digit.
    const document = (/[\d.]{16}/.test(body) ? parse(body) : JSON.parse(body)) as RunDocument;
    if (status === 200 ? Array.isArray(document.output) : document.code) return document;
  } catch {
    // Reported below, like any other answer from something that is not the gateway.
  }
  const exitCode = status === 200 ? exitCodes.usage : exitCodeFor(status);
  throw new ExitError(`The answer (HTTP ${status}) is not from a pwshgate gateway. Check --url.`, exitCode);
}

function problemLine({ code, detail, retryAfterSeconds, requestId }: RunDocument): string {
  const retry = retryAfterSeconds ? `retry after ${retryAfterSeconds} s; ` : '';
  return `${code}: ${detail} (${retry}request ${requestId})`;
}
