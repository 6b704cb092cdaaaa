// Brings what plain pwsh did, and what the gateway answered, into one form.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';

export interface Outcome {
  output: unknown[];
  /** Those that the script went on from. */
  errors: string[];
  /** Why it stopped: an error's message, or an exit code. */
  ending?: string;
  warning: string[];
  verbose: string[];
  debug: string[];
  information: string[];
  /** What reaches the screen by no stream, such as the text of a dry run. */
  hostText: string[];
  files: Record<string, string>;
}

/** Blank lines and padding depend on where one piece of text ends and the next begins. */
const linesOf = (text: string): string[] =>
  text
    .split('\n')
    .map((line) => line.trimEnd())
    .filter(Boolean);
const shown = (output) => output.flatMap((item) => (typeof item === 'string' ? linesOf(item) : [item]));

/** Takes the first of each of `taken` out of `lines`. */
function without(lines: string[], taken: string[]): string[] {
  const left = [...lines];
  for (const line of taken) if (left.includes(line)) left.splice(left.indexOf(line), 1);
  return left;
}

export const filesIn = (folder: string) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));

export function ofPlainPwsh(screen: string, result, files): Outcome {
  const [warning, verbose, debug, information] = ['warning', 'verbose', 'debug', 'information'].map((name) =>
    result[name].flatMap(linesOf),
  );
  return {
    output: shown(result.output),
    errors: result.errors,
    ending:
      result.ending ?? (result.exitCode ? `The script exited with code ${result.exitCode}.` : undefined),
    ...{ warning, verbose, debug, information },
    hostText: linesOf(stripVTControlCharacters(screen)),
    files,
  };
}

/** The gateway has one stream for all that is shown, so `plain` says which of its lines were records. */
export function ofGateway(status: number, body, files, plain: Outcome): Outcome {
  const errors = (body.errors ?? []).map(({ message }) => message);
  const stream = (name) => (body.streams?.[name] ?? []).flatMap(linesOf);
  const hostText = without(stream('information'), plain.information);
  return {
    output: shown(body.output ?? []),
    errors: body.code === 'syntax-error' ? [] : errors.slice(0, status === 200 ? undefined : -1),
    ending: status === 200 ? undefined : (errors.at(-1) ?? body.detail),
    ...{ warning: stream('warning'), verbose: stream('verbose'), debug: stream('debug') },
    information: without(stream('information'), hostText),
    hostText,
    files,
  };
}
