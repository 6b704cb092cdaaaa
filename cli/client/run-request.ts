import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { decodeText, describeReadError } from '../../libs/base/text/index.ts';
import { ExitError, exitCodes, usageError } from './exit-codes.ts';
import type { Posted } from './post.ts';
import { ask, canAsk } from './prompt.ts';
import { type ArgumentOptions, runArguments } from './run-arguments.ts';

export interface RunRequestOptions extends ArgumentOptions {
  command?: string;
  name?: string;
  verbose?: boolean;
  dryRun?: boolean;
  yes?: boolean;
}

/** Gives the body of POST /v1/runs: at first, and once the user has confirmed. */
export async function runRequest(
  file: string | undefined,
  options: RunRequestOptions,
): Promise<(confirmed: boolean) => string> {
  const { command, name, verbose, dryRun } = options;
  if ([file, command, name].filter((source) => source !== undefined).length > 1) {
    throw usageError('Give one script only: a file, -c or --name.');
  }
  const { names, members } = await runArguments(
    options,
    (file ?? '-') === '-' && (command ?? name) === undefined,
  );
  const script = name === undefined ? (command ?? (await readScript(file))) : undefined;
  const hasAnswered = names.has('confirm') || names.has('cf');
  const mayBeHigh = !hasAnswered && !dryRun && (script === undefined || /ConfirmImpact/i.test(script));
  return (confirmed) => {
    const refuseHighImpact = (mayBeHigh && !confirmed) || undefined;
    const json = JSON.stringify({ script, name, captureStreams: verbose, dryRun, refuseHighImpact });
    const all = confirmed && !hasAnswered ? [...members, '"Confirm":false'] : members;
    return all.length > 0 ? `${json.slice(0, -1)},"arguments":{${all.join(',')}}}` : json;
  };
}

/** Whether the gateway held the script back for its impact. Throws unless the user then says yes. */
export async function confirmsAfter(
  posted: Posted,
  sent: string,
  { yes }: RunRequestOptions,
): Promise<boolean> {
  if (posted.status !== 400 || !posted.body.includes('"field":"Confirm"')) return false;
  if (!JSON.parse(sent).refuseHighImpact) return false;
  if (yes) return true;
  const cause = 'The script declares a high impact.';
  if (!canAsk()) throw usageError(`${cause} It was not run. Give --yes to run it, or --dry-run to try it.`);
  if (/^y(es)?$/i.test((await ask(`${cause} Run it? [y/N] `, { hidden: false })).trim())) return true;
  throw new ExitError('The script was not run.', exitCodes.cancelled);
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
