import { resolve } from 'node:path';
import type { CapabilityRules, CommandEntry, Definition, ParameterEntry } from '../../../contracts/index.ts';
import { fold } from '../../../libs/access/grant/index.ts';
import type { DataFiles } from '../../../libs/access/role-files/index.ts';
import {
  emptySetup,
  formatRoleFile,
  literal,
  readRoleFile,
  withMarkIfNeeded,
} from '../../../libs/access/role-files/index.ts';
import { createFile } from '../../../libs/base/files/index.ts';
import { type Finding, isError, quote } from '../../../libs/base/yaml-file/index.ts';

type Repeated =
  | 'cmdlet'
  | 'function'
  | 'alias'
  | 'parameter'
  | 'set'
  | 'pattern'
  | 'externalCommand'
  | 'provider'
  | 'module'
  | 'script'
  | 'defineFunction'
  | 'defineAlias'
  | 'variable'
  | 'env';

/** As typed on the command line. */
export type RoleRequest = Partial<
  Record<Repeated, string[]> & Record<'author' | 'company' | 'description', string>
>;

/** Writes nothing unless the loader would accept the file, and never overwrites. */
export async function createRoleFile(
  path: string,
  request: RoleRequest,
  dataFiles: DataFiles,
): Promise<{ file: string; warnings: Finding[] }> {
  if (!/[^/\\]$/.test(path.replace(/\.psrc$/i, '').trim()))
    throw new Error('Name the file to write, as in Ops.psrc.');
  const file = resolve(/\.psrc$/i.test(path) ? path : `${path}.psrc`);
  const rules = rulesOf(request);
  const { author: Author, company: CompanyName, description: Description } = request;
  const text = formatRoleFile(rules, { Author, CompanyName, Description });
  const { role, findings } = readRoleFile(await dataFiles.parse(text, file));
  if (!role)
    throw new Error(
      ['Nothing was written.', ...findings.filter(isError).map(({ message }) => message)].join('\n'),
    );
  const bodies = ({ setup }: CapabilityRules): string =>
    JSON.stringify(setup.functions.map(({ value }) => value));
  if (bodies(role.rules) !== bodies(rules))
    throw new Error("Nothing was written. The braces or quotes in a function's body do not pair up.");
  if (!createFile(file, withMarkIfNeeded(text), 0o644))
    throw new Error(`${file} exists already, and is left as it is.`);
  return { file, warnings: findings };
}

/** Names cannot hold commas, so one option may give several. */
function names(option: string, values: string[] = []): string[] {
  const all = values.flatMap((value) => value.split(',')).map((name) => name.trim());
  if (all.includes('')) throw new Error(`--${option} has an empty name.`);
  return all;
}

function pairs(option: string, values: string[] = []): Definition[] {
  return values.map((pair) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined || value === undefined) throw new Error(`--${option} takes Name=value.`);
    return { name: name.trim(), value };
  });
}

function rulesOf(request: RoleRequest): CapabilityRules {
  // On lines of its own, so that a comment at its end does not swallow the closing brace.
  const functions = pairs('define-function', request.defineFunction).map(({ name, value }) => {
    return { name, value: `\n${' '.repeat(12)}${value.replace(/\r\n?/g, '\n')}\n${' '.repeat(8)}` };
  });
  const aliases = pairs('define-alias', request.defineAlias);
  const commands: CommandEntry[] = [];
  const add = (list: CommandEntry['list'], wanted: string[]): void => {
    for (const name of wanted) {
      if (!commands.some((known) => known.list === list && fold(known.name) === fold(name)))
        commands.push({ name, list });
    }
  };
  add('cmdlets', names('cmdlet', request.cmdlet));
  add('functions', [...names('function', request.function), ...functions.map(({ name }) => name)]);
  add('aliases', [...names('alias', request.alias), ...aliases.map(({ name }) => name)]);
  restrict(commands, request);
  return {
    commands,
    programs: request.externalCommand ?? [],
    providers: names('provider', request.provider),
    setup: {
      ...emptySetup(),
      functions,
      aliases,
      variables: pairs('variable', request.variable).map(({ name, value }) => ({
        name,
        value: literal(value),
      })),
      environment: pairs('env', request.env),
      modules: (request.module ?? []).map((path) => ({ path })),
      scripts: (request.script ?? []).map((path) => ({ path })),
    },
  };
}

/** A command that only a parameter rule names is a cmdlet. */
function restrict(commands: CommandEntry[], request: RoleRequest): void {
  for (const option of ['parameter', 'set', 'pattern'] as const) {
    for (const written of request[option] ?? []) {
      const [, name, parameter, value] = /^([^:=]+):-?([^:=]+)(?:=(.+))?$/s.exec(written) ?? [];
      if (!name || !parameter || (value === undefined) !== (option === 'parameter')) {
        const form = { parameter: '', set: '=value', pattern: '=regex' }[option];
        throw new Error(`--${option} takes Command:Parameter${form}, not ${quote(written)}.`);
      }
      const isNamed = (known: CommandEntry): boolean =>
        known.list !== 'aliases' && fold(known.name) === fold(name);
      if (!commands.some(isNamed)) commands.push({ name, list: 'cmdlets' });
      for (const command of commands.filter(isNamed)) {
        const rule = ruleFor(command, parameter);
        const field = option === 'set' ? 'set' : 'patterns';
        if (value !== undefined) rule[field] = [...(rule[field] ?? []), value];
      }
    }
  }
}

function ruleFor(command: CommandEntry, name: string): ParameterEntry {
  command.parameters ??= [];
  const rule = command.parameters.find((known) => fold(known.name) === fold(name)) ?? { name };
  if (!command.parameters.includes(rule)) command.parameters.push(rule);
  return rule;
}
