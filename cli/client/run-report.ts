import { parse, stringify } from 'lossless-json';
import type { ScriptError } from '../../contracts/index.ts';
import { ExitError, exitCodeFor, exitCodes } from './exit-codes.ts';
import type { Posted } from './post.ts';

/** A result or a problem document. */
interface RunDocument {
  output?: unknown[];
  errors?: ScriptError[];
  streams?: Record<string, string[]>;
  code?: string;
  detail?: string;
  requestId?: string;
  retryAfterSeconds?: number;
}

export interface RunReport {
  stdout: string;
  stderr: string;
  exitCode: number;
}

export function runReport(posted: Posted, options: { json?: boolean; failOnError?: boolean }): RunReport {
  const document = readDocument(posted);
  const { output = [], errors = [], streams = {} } = document;
  const hadErrors = posted.status === 200 && errors.length > 0;
  const exitCode = hadErrors && options.failOnError ? exitCodes.scriptFailed : exitCodeFor(posted.status);
  if (options.json) return { stdout: `${posted.body}\n`, stderr: '', exitCode };

  const notes = [
    ...Object.entries(streams).flatMap(([stream, messages]) =>
      messages.map((message) => streamLine(stream, message)),
    ),
    ...errors.map(errorLine),
    // A failed run's errors already end with its cause.
    ...(document.code && errors.length === 0 ? [problemLine(document)] : []),
  ];
  const values = output.map(valueLine);
  return { stdout: lines(values), stderr: lines(notes), exitCode };
}

function readDocument({ status, body }: Posted): RunDocument {
  try {
    // Only long numbers need the slower parser, which keeps every digit.
    const document = (/\d{16}/.test(body) ? parse(body) : JSON.parse(body)) as RunDocument;
    if (status === 200 ? Array.isArray(document.output) : document.code) return document;
  } catch {
    // Reported below, like any other answer from something that is not the gateway.
  }
  const exitCode = status === 200 ? exitCodes.usage : exitCodeFor(status);
  throw new ExitError(`The answer (HTTP ${status}) is not from a pwshgate gateway. Check --url.`, exitCode);
}

export function valueLine(value: unknown): string {
  return typeof value === 'string' ? value : `${stringify(value)}`;
}

export function streamLine(stream: string, message: string): string {
  return stream === 'information' ? message : `${stream.toUpperCase()}: ${message}`;
}

export function errorLine({ message, invocationInfo: where }: ScriptError): string {
  const known = where && Number(where.scriptLineNumber) > 0;
  return `ERROR: ${message}${known ? ` (line ${where.scriptLineNumber}, column ${where.offsetInLine})` : ''}`;
}

function problemLine({ code, detail, retryAfterSeconds, requestId }: RunDocument): string {
  const retry = retryAfterSeconds ? `retry after ${retryAfterSeconds} s; ` : '';
  return `${code}: ${detail} (${retry}request ${requestId})`;
}

function lines(texts: string[]): string {
  return texts.map((text) => `${text}\n`).join('');
}
