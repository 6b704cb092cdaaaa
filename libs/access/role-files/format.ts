import { randomUUID } from 'node:crypto';
import type { CapabilityRules, CommandEntry, Definition, SetupFile } from '../../../contracts/index.ts';
import { commandKeys } from './visible-commands.ts';

export type Metadata = Partial<Record<'GUID' | 'Author' | 'CompanyName' | 'Description', string>>;

/** PowerShell source for a text. Typographic quotes end a string too. */
export function literal(text: string): string {
  if (!text.includes('\r')) return `'${text.replace(/['‘’‚‛]/g, '$&$&')}'`;
  // A bare carriage return would be read as a line end.
  return `"${text.replace(/["“”„`$]/g, '`$&').replaceAll('\r', '`r')}"`;
}

function table(fields: Record<string, string | undefined>): string {
  const given = Object.entries(fields).filter(([, source]) => source !== undefined);
  return `@{ ${given.map(([key, source]) => `${key} = ${source}`).join('; ')} }`;
}

/** One entry a line. The entries' own lines are not indented, since they may be inside a string. */
function list(entries: string[], indent: string): string {
  return `@(\n${entries.map((entry) => `${indent}    ${entry}\n`).join('')}${indent})`;
}

export function formatCommandEntry({ name, parameters }: CommandEntry): string {
  // JEA refuses a hashtable without Parameters.
  if (!parameters) return literal(name);
  const entries = parameters.map(({ name: parameter, set, patterns }) =>
    table({
      Name: literal(parameter),
      ValidateSet: set?.map(literal).join(', '),
      ValidatePattern: patterns?.map(literal).join(', '),
    }),
  );
  return table({ Name: literal(name), Parameters: list(entries, ' '.repeat(8)) });
}

function module({ path, version, requiredVersion }: SetupFile): string {
  if (!version && !requiredVersion) return literal(path);
  return table({
    ModuleName: literal(path),
    ModuleVersion: version && literal(version),
    RequiredVersion: requiredVersion && literal(requiredVersion),
  });
}

/** The text of a .psrc file, with a new GUID unless the metadata speaks of one. */
export function formatRoleFile(
  { commands, programs, providers, setup }: CapabilityRules,
  metadata: Metadata,
): string {
  const paths = (files: SetupFile[]): string[] => files.map(({ path }) => literal(path));
  const define = (definitions: Definition[], key: string, source: (value: string) => string): string[] =>
    definitions.map(({ name, value }) => table({ Name: literal(name), [key]: source(value) }));
  const lists: Record<string, string[]> = {
    ModulesToImport: setup.modules.map(module),
    ...Object.fromEntries(
      Object.entries(commandKeys).map(([kind, key]) => [
        key,
        commands.filter(({ list }) => list === kind).map(formatCommandEntry),
      ]),
    ),
    VisibleExternalCommands: programs.map(literal),
    VisibleProviders: providers.map(literal),
    ScriptsToProcess: paths(setup.scripts),
    AliasDefinitions: define(setup.aliases, 'Value', literal),
    FunctionDefinitions: define(setup.functions, 'ScriptBlock', (body) => `{${body}}`),
    VariableDefinitions: define(setup.variables, 'Value', String),
    TypesToProcess: paths(setup.types),
    FormatsToProcess: paths(setup.formats),
    AssembliesToLoad: paths(setup.assemblies),
  };
  const environment = Object.fromEntries(
    setup.environment.map(({ name, value }) => [literal(name), literal(value)]),
  );
  const lines = [
    ...Object.entries({ GUID: randomUUID(), ...metadata }).flatMap(([key, text]) =>
      text === undefined ? [] : `${key} = ${literal(text)}`,
    ),
    ...Object.entries(lists).flatMap(([key, entries]) =>
      entries.length > 0 ? `${key} = ${list(entries, '    ')}` : [],
    ),
    ...(commands.length === 0 ? ["# VisibleCmdlets = 'Get-Date', 'Get-Process'"] : []),
    ...(setup.environment.length > 0 ? [`EnvironmentVariables = ${table(environment)}`] : []),
  ];
  return `@{\n${lines.map((line) => `    ${line}\n`).join('')}}\n`;
}

/** Windows PowerShell takes a file without a byte-order mark for its code page. */
export function withMarkIfNeeded(text: string): string {
  return /\P{ASCII}/u.test(text) ? `\uFEFF${text}` : text;
}
