import fc from 'fast-check';
import { joinRole } from './role-bench.ts';

/** Generated roles and calls, and what docs/start/moving-from-jea.md says that each engine makes of them. */

const commands = ['Join-Path', 'Join-Advanced', 'Join-Role'];
const values = ['red', 'rod', 'blue'];
const aliasOf = (command: string) => command.replace('Join-', 'to').toLowerCase();

const set = fc.subarray(values, { minLength: 1, maxLength: 2 });
const patterns = fc.subarray(['r.d', 'b.*', 'ed', 'ro|rod'], { minLength: 1, maxLength: 2 });
const parameter = (name: string, anyValueWeight: number) =>
  fc
    .oneof(
      { arbitrary: fc.constant({}), weight: anyValueWeight },
      { arbitrary: fc.record({ set }), weight: 4 },
      { arbitrary: fc.record({ patterns }), weight: 3 },
      { arbitrary: fc.record({ set, patterns }), weight: 1 },
    )
    .map((rule) => ({ name, ...rule }));

const entry = (command: string) =>
  fc.oneof(
    { arbitrary: fc.constant([]), weight: 2 },
    {
      arbitrary: fc
        .constantFrom(command, command.toUpperCase(), `${command.slice(0, -2)}*`)
        .map((name) => [{ command, name }]),
      weight: 2,
    },
    {
      arbitrary: fc
        .tuple(parameter('Path', 3), fc.option(parameter('ChildPath', 24), { freq: 5 }))
        .map((parameters) => [{ command, name: command, parameters: parameters.filter(Boolean) }]),
      weight: 7,
    },
  );

const role = fc.tuple(...commands.map(entry)).map((entries) => entries.flat());

const call = fc.record({
  command: fc.constantFrom(...commands),
  byAlias: fc.constantFrom(false, false, false, false, true),
  form: fc.constantFrom(
    '-Path PATH -ChildPath CHILD',
    '-ChildPath:CHILD -Path:PATH -ErrorAction Stop',
    '-pat PATH -chi CHILD',
    '-PSPath PATH -ChildPath CHILD',
    'PATH CHILD',
    '-ChildPath CHILD PATH',
  ),
  Path: fc.constantFrom(...values, 'RED', 'reds'),
  ChildPath: fc.constantFrom(...values),
});

export function generateSessions(seed: number, count: number, callsEach: number) {
  const session = fc.record({
    roles: fc.array(role, { minLength: 1, maxLength: 3 }),
    listsAliases: fc.boolean(),
    calls: fc.array(call, { minLength: callsEach, maxLength: callsEach }),
  });
  return fc
    .sample(fc.noBias(session), { seed, numRuns: count })
    .map((one, index) => ({ ...one, lowerCaseKeys: index % 5 === 4 }));
}

const quoted = (texts: string[]) => texts.map((text) => `'${text}'`).join(', ');

export function roleTexts({ roles, lowerCaseKeys, listsAliases }) {
  const key = (name: string) => (lowerCaseKeys ? name.toLowerCase() : name);
  const parameterText = ({ name, set, patterns }) =>
    `@{ Name = '${name}'; ${set ? `${key('ValidateSet')} = ${quoted(set)};` : ''} ${patterns ? `${key('ValidatePattern')} = ${quoted(patterns)}` : ''} }`;
  const entryText = ({ name, parameters }) =>
    parameters ? `@{ Name = '${name}'; Parameters = ${parameters.map(parameterText)} }` : `'${name}'`;
  const shared = `ModulesToImport = 'Depot'; VisibleProviders = 'FileSystem'; FunctionDefinitions = ${joinRole}
    VisibleAliases = ${quoted(listsAliases ? commands.map(aliasOf) : ['gci'])}
    AliasDefinitions = ${commands.map((command) => `@{ Name = '${aliasOf(command)}'; Value = '${command}' }`)}`;
  return roles.map((entries, index) => {
    const list = (always: string, cmdlets: boolean) =>
      [
        `'${always}'`,
        ...entries.filter(({ command }) => (command === 'Join-Path') === cmdlets).map(entryText),
      ].join();
    return `VisibleCmdlets = ${list('Get-Date', true)}\nVisibleFunctions = ${list('Get-Parcel', false)}\n${index === 0 ? shared : ''}`;
  });
}

export function scriptOf({ command, byAlias, form, Path, ChildPath }) {
  return `${byAlias ? aliasOf(command) : command} ${form.replace('PATH', Path).replace('CHILD', ChildPath)}`;
}

/** The differences that generated cases can show. */
export const modelledKinds = ['Open command', 'Open parameter', 'Set and pattern', 'Key case', 'Aliases'];

/** pwshgate's verdict, but with JEA's behaviour for the kinds given. */
export function allows({ roles, lowerCaseKeys, listsAliases }, call, asJea: string[]) {
  const entries = roles.flat().filter(({ command }) => command === call.command);
  const constrained = entries.filter(({ parameters }) => parameters);
  if (entries.length === 0 || (asJea.includes('Aliases') && call.byAlias && !listsAliases)) return false;
  if (asJea.includes('Open command') ? constrained.length === 0 : constrained.length < entries.length)
    return true;
  return ['Path', 'ChildPath'].every((name) => {
    const rules = constrained.flatMap(({ parameters }) => parameters).filter((rule) => rule.name === name);
    const limiting = rules.filter(({ set, patterns }) => set || patterns);
    if (rules.length === 0) return false;
    if (asJea.includes('Key case') && lowerCaseKeys) return true;
    if (asJea.includes('Open parameter') ? limiting.length === 0 : limiting.length < rules.length)
      return true;
    const value = call[name].toLowerCase();
    const sets = limiting.flatMap(({ set = [] }) => set);
    const patterns = limiting.flatMap(({ patterns = [] }) => patterns);
    const matches = patterns.some((pattern) => new RegExp(`^(${pattern})$`).test(value));
    if (patterns.length === 0) return sets.includes(value);
    return matches && (!asJea.includes('Set and pattern') || sets.length === 0 || sets.includes(value));
  });
}
