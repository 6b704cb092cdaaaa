import { buffer } from 'node:stream/consumers';
import { parse } from 'lossless-json';
import { decodeText } from '../../libs/base/text/index.ts';
import { readSecret } from './credentials.ts';
import { usageError } from './exit-codes.ts';
import { ask, canAsk } from './prompt.ts';

export interface ArgumentOptions {
  args?: string;
  arg?: string[];
  switch?: string[];
  argEnv?: string[];
  argFile?: string[];
  argPrompt?: string[];
  credential?: string[];
}

export interface RunArguments {
  /** In lower case. */
  names: Set<string>;
  /** Those of a JSON object. --args goes as it was typed, so that no number is rounded. */
  members: string[];
}

function pairsOf(texts: string[] = [], usage: string): [string, string][] {
  return texts.map((text) => {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (name === undefined) throw usageError(usage);
    return [name, value];
  });
}

function namesIn(json: string): string[] {
  if (!json.trim().startsWith('{')) throw usageError('--args takes a JSON object.');
  try {
    return Object.keys(parse(json) as object);
  } catch (error) {
    throw usageError(`--args is not valid JSON: ${(error as Error).message}.`);
  }
}

function fromEnvironment(name: string, variable: string): string {
  const value = process.env[variable];
  // The variable is not named, since it may be the secret itself, expanded by mistake.
  if (!value) throw usageError(`The variable that --arg-env names for ${name} is empty or not set.`);
  return value;
}

async function fromFile(name: string, file: string): Promise<string> {
  const value =
    file === '-' ? decodeText(await buffer(process.stdin)).replace(/[\r\n]+$/, '') : readSecret(file);
  if (!value) throw usageError(`What --arg-file reads for ${name} is empty.`);
  return value;
}

function fromPrompt(name: string): Promise<string> {
  if (!canAsk()) throw usageError(`There is no terminal to ask for ${name}. Use --arg-env or --arg-file.`);
  return ask(`${name}: `, { hidden: true });
}

export async function runArguments(options: ArgumentOptions, scriptIsPiped: boolean): Promise<RunArguments> {
  const { args, switch: switches = [], argPrompt = [] } = options;
  const names = new Set((args === undefined ? [] : namesIn(args)).map((name) => name.toLowerCase()));
  const members = args !== undefined && names.size > 0 ? [args.trim().slice(1, -1)] : [];
  const files = pairsOf(options.argFile, '--arg-file takes name=file.');
  if (files.filter(([, file]) => file === '-').length + Number(scriptIsPiped) > 1)
    throw usageError('Standard input can hold the script or one argument, not both.');
  if ([...switches, ...argPrompt].some((name) => name.includes('=')))
    throw usageError('--switch and --arg-prompt take a name alone.');

  const given = [
    ...pairsOf(options.arg, '--arg takes name=value.').map(([name, value]) => ({ name, read: () => value })),
    ...pairsOf(options.argEnv, '--arg-env takes name=variable.').map(([name, variable]) => ({
      name,
      read: () => fromEnvironment(name, variable),
    })),
    ...files.map(([name, file]) => ({ name, read: () => fromFile(name, file) })),
    ...argPrompt.map((name) => ({ name, read: () => fromPrompt(name) })),
  ];
  const users = new Map<string, string>();
  for (const [name, user] of pairsOf(options.credential, '--credential takes name=user.')) {
    if (users.has(name.toLowerCase())) throw usageError(`The argument ${name} is given twice.`);
    users.set(name.toLowerCase(), user);
    if (!given.some((other) => other.name.toLowerCase() === name.toLowerCase()))
      given.push({ name, read: () => fromPrompt(`${name} (password)`) });
  }
  for (const name of [...switches, ...given.map(({ name }) => name)]) {
    if (names.has(name.toLowerCase())) throw usageError(`The argument ${name} is given twice.`);
    names.add(name.toLowerCase());
  }
  members.push(...switches.map((name) => `${JSON.stringify(name)}:true`));
  for (const { name, read } of given) {
    const [text, userName] = [await read(), users.get(name.toLowerCase())];
    const value = userName === undefined ? text : { userName, password: text };
    members.push(`${JSON.stringify(name)}:${JSON.stringify(value)}`);
  }
  return { names, members };
}
