import type {
  CapabilityRules,
  Catalogue,
  CommandEntry,
  ParameterRule,
  SessionSetup,
  SetupFile,
} from '../../../contracts/index.ts';
import { type Command, CommandIndex, type SessionContents } from './commands.ts';
import { type Constraint, mergeConstraints, union } from './merge.ts';
import { fold, foldedSet } from './names.ts';
import { hasWildcard, isLike, namesCommand, splitName } from './wildcard.ts';

/** Stands for the module of a function that a role defines. No real module can have this name. */
const roleModule = '(role)';

export function moduleNameOf({ path }: SetupFile): string {
  return (path.split(/[\\/]/).at(-1) ?? '').replace(/\.(psd1|psm1|dll)$/i, '');
}

/** Start-up scripts, and modules given by path, bring commands that no catalogue lists. */
export function bringsUnlistedCommands(setup: SessionSetup | undefined): boolean {
  return (
    setup !== undefined && (setup.scripts.length > 0 || setup.modules.some(({ path }) => path.includes('/')))
  );
}

/** What roles add to a session: the modules that they import or name, their visible functions, and their aliases. */
export function sessionContents(
  entries: CommandEntry[],
  setup: SessionSetup,
  modules: string[],
  catalogue: Catalogue,
): SessionContents {
  const imported = [...modules, ...setup.modules.map(moduleNameOf)];
  const plain = new CommandIndex(catalogue, { modules: imported });
  const exact = entries.filter(({ name }) => !hasWildcard(name));
  const prefixes = entries.flatMap(({ name }) => splitName(name).module ?? []);
  const named = [
    ...catalogue.modules
      .map(({ name }) => name)
      .filter((name) => prefixes.some((prefix) => isLike(name, prefix))),
    ...exact.flatMap(({ name }) => plain.resolve(name).module ?? []),
  ];

  const defined = foldedSet(setup.functions.map(({ name }) => name));
  const visible = setup.functions.filter((definition) =>
    entries.some(({ list, name }) => list === 'functions' && namesCommand(name, definition)),
  );
  const unlisted = (bringsUnlistedCommands(setup) ? exact : [])
    .map(({ name }) => splitName(name))
    .filter(({ name }) => !plain.resolve(name).module && !defined.has(fold(name)));
  return {
    modules: [...imported, ...named],
    commands: [...unlisted, ...visible].map((command) => ({
      name: command.name,
      module: ('module' in command && command.module) || roleModule,
      details: 'details' in command ? command.details : undefined,
    })),
    aliases: setup.aliases,
  };
}

export function commandsNamedBy(
  { name, list }: CommandEntry,
  index: CommandIndex,
  all: Command[],
): Command[] {
  // An alias is judged as the command that it leads to, so listing one grants only what no catalogue explains.
  if (list === 'aliases' && index.isAlias(name)) return [];
  if (!hasWildcard(name)) {
    const command = index.resolve(name);
    return command.module && (list !== 'aliases' || command.fromSetup) ? [command] : [];
  }
  return all.filter(
    (command) =>
      (list === 'functions' ? !command.builtIn : list === 'cmdlets') &&
      (name.includes('\\') || index.isLoaded(command)) &&
      !index.isAlias(command.name) &&
      namesCommand(name, command),
  );
}

/** Each command that the roles show, with what they let it receive. The `open` ones may receive anything. */
export function mergeCapabilities(
  capabilities: readonly CapabilityRules[],
  open: readonly Command[],
  index: CommandIndex,
): Map<Command, Constraint> {
  const all = index.all();
  const said = new Map<Command, Constraint[]>(open.map((command) => [command, [undefined]]));
  for (const entry of capabilities.flatMap(({ commands }) => commands)) {
    for (const command of commandsNamedBy(entry, index, all))
      said.set(command, [...(said.get(command) ?? []), entry.parameters]);
  }
  return new Map([...said].map(([command, constraints]) => [command, mergeConstraints(constraints)]));
}

/** The wildcards that may name commands which no catalogue lists. */
export function openWildcards(capabilities: readonly CapabilityRules[]): string[] {
  const entries = capabilities.flatMap(({ commands }) => commands);
  return union(entries.flatMap(({ name, parameters }) => (hasWildcard(name) && !parameters ? name : [])));
}

const listed = (texts: readonly string[]): string =>
  texts.slice(0, 20).join(', ') + (texts.length > 20 ? ', …' : '');

export function rulesFor({ name: command }: Command, constraint: Constraint): ParameterRule[] {
  if (!constraint) return [];
  const except = constraint.map(({ name }) => name);
  const advice =
    except.length > 0
      ? `The role allows ${listed(except.map((name) => `-${name}`))}.`
      : 'Give it no parameters.';
  return [
    { command, parameter: '*', except, allowed: [], advice },
    ...constraint.flatMap(({ name: parameter, set, patterns }): ParameterRule[] => {
      if (patterns)
        return [{ command, parameter, patterns, advice: `The whole value must match ${listed(patterns)}.` }];
      return set ? [{ command, parameter, allowed: set, advice: `The role allows ${listed(set)}.` }] : [];
    }),
  ];
}
