import type { ParameterEntry, ScriptEntry, SessionSetup } from '../../../contracts/index.ts';
import { fold } from './names.ts';

/** What one role lets a command receive. Undefined leaves its parameters open. */
export type Constraint = readonly ParameterEntry[] | undefined;

/** Each text once, in an order that does not depend on the order given. */
export function union(texts: Iterable<string>, identity: (text: string) => string = fold): string[] {
  return [...new Map([...texts].sort().map((text) => [identity(text), text])).values()].sort();
}

/** Each entry once. Any one of them lets a script run, so a bare name outweighs a pin. */
export function mergeEntries(entries: ScriptEntry[]): ScriptEntry[] {
  return union(
    entries.map((entry) => JSON.stringify(entry)),
    (json) => json.toLowerCase(),
  ).map((json) => JSON.parse(json));
}

function mergeValues(name: string, entries: ParameterEntry[]): ParameterEntry {
  if (entries.some(({ set, patterns }) => !set && !patterns)) return { name };
  const patterns = union(
    entries.flatMap((entry) => entry.patterns ?? []),
    String,
  );
  return patterns.length > 0
    ? { name, patterns }
    : { name, set: union(entries.flatMap(({ set }) => set ?? [])) };
}

/** The most permissive merge of what several roles say of one command, by Microsoft's seven documented rules. */
export function mergeConstraints(constraints: readonly Constraint[]): Constraint {
  if (constraints.includes(undefined)) return undefined;
  const entries = constraints.flatMap((constraint) => constraint ?? []);
  return union(entries.map(({ name }) => name)).map((name) =>
    mergeValues(
      name,
      entries.filter((entry) => fold(entry.name) === fold(name)),
    ),
  );
}

/** Everything that the setups hold, each once. Within one role the order is kept, since start-up scripts have one. */
export function mergeSetups(setups: readonly SessionSetup[]): SessionSetup {
  const ordered = union(
    setups.map((setup) => JSON.stringify(setup)),
    String,
  ).map((json): SessionSetup => JSON.parse(json));
  const all = <Key extends keyof SessionSetup>(key: Key): SessionSetup[Key] => {
    const entries = ordered.flatMap((setup): object[] => setup[key]);
    return [...new Map(entries.map((entry) => [JSON.stringify(entry), entry])).values()] as SessionSetup[Key];
  };
  return {
    functions: all('functions'),
    aliases: all('aliases'),
    variables: all('variables'),
    environment: all('environment'),
    modules: all('modules'),
    scripts: all('scripts'),
    types: all('types'),
    formats: all('formats'),
    assemblies: all('assemblies'),
  };
}

/** A name that a merged setup defines in two ways, as in "the function Get-Log". */
export function findClash({ functions, aliases, variables, environment }: SessionSetup): string | undefined {
  const kinds = {
    function: functions,
    alias: aliases,
    variable: variables,
    'environment variable': environment,
  };
  for (const [kind, definitions] of Object.entries(kinds)) {
    const values = new Map<string, string>();
    for (const { name, value } of definitions) {
      const identity = definitions === environment ? name : fold(name);
      if ((values.get(identity) ?? value) !== value) return `the ${kind} ${name}`;
      values.set(identity, value);
    }
  }
  return undefined;
}
