import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { parse } from 'lossless-json';
import { decodeText, describeReadError } from '../../libs/base/text/index.ts';
import { usageError } from './exit-codes.ts';

export interface RunRequestOptions {
  command?: string;
  name?: string;
  arg?: string[];
  args?: string;
  verbose?: boolean;
}

/** The body of POST /v1/runs. */
export async function runRequest(file: string | undefined, options: RunRequestOptions): Promise<string> {
  const { command, name, verbose } = options;
  if ([file, command, name].filter((source) => source !== undefined).length > 1) {
    throw usageError('Give one script only: a file, -c or --name.');
  }
  const values = argumentsJson(options);
  const script = name === undefined ? (command ?? (await readScript(file))) : undefined;
  const json = JSON.stringify({ script, name, captureStreams: verbose });
  return values ? `${json.slice(0, -1)},"arguments":${values}}` : json;
}

/** --args goes as it was typed, so that no number is rounded. */
function argumentsJson({ arg = [], args }: RunRequestOptions): string | undefined {
  if (args === undefined && arg.length === 0) return undefined;
  const names = args === undefined ? [] : namesIn(args);
  const members = args !== undefined && names.length > 0 ? [args.trim().slice(1, -1)] : [];
  for (const pair of arg) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined) throw usageError('--arg takes name=value.');
    if (names.some((other) => other.toLowerCase() === name.toLowerCase())) {
      throw usageError(`The argument ${name} is given twice.`);
    }
    names.push(name);
    members.push(`${JSON.stringify(name)}:${JSON.stringify(value)}`);
  }
  return `{${members.join(',')}}`;
}

function namesIn(json: string): string[] {
  if (!json.trim().startsWith('{')) throw usageError('--args takes a JSON object.');
  try {
    return Object.keys(parse(json) as object);
  } catch (error) {
    throw usageError(`--args is not valid JSON: ${(error as Error).message}.`);
  }
}

export async function readScript(file: string | undefined): Promise<string> {
  if (file === undefined && process.stdin.isTTY) {
    throw usageError('Give a script: a file, -c TEXT, --name STORED, or text on standard input.');
  }
  const piped = file === undefined || file === '-';
  try {
    return decodeText(await (piped ? buffer(process.stdin) : readFile(file)));
  } catch (error) {
    throw usageError(`Cannot read ${piped ? 'standard input' : file}. ${describeReadError(error)}`);
  }
}
