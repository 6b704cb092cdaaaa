import type { ParameterRule } from '../../../contracts/index.ts';
import { mergeCapabilities, openWildcards, rulesFor } from './capabilities.ts';
import type { Command, CommandIndex } from './commands.ts';
import { handsOverMachine, opensRemoteSession } from './dangers.ts';
import type { Authority, CommandFilter } from './grant.ts';
import { fold, foldedSet, words } from './names.ts';
import type { Cause, Objection } from './objection.ts';
import { isSecretCommand } from './secret-commands.ts';
import { hasWildcard, namesCommand, splitName } from './wildcard.ts';
import { writes, writingParameterRules } from './writing.ts';

/** They only write to the caller's own streams. */
export const alwaysAllowed: readonly string[] = words(`
  Write-Output Write-Host Write-Verbose Write-Debug Write-Warning Write-Error Write-Information Write-Progress
  Out-Default Out-Host Out-Null Out-String ConvertTo-Json Clear-Host`);

export interface FilterContext {
  index: CommandIndex;
  constrained: boolean;
  /** Whether a wildcard may name a command that the catalogue lacks. */
  takesUnlisted: boolean;
}

/** One of a grant's lists, with its names resolved against a pool. */
export class Filter {
  readonly by: Authority;
  /** What the list names: its allowlist, or else its programs. */
  readonly listed: Command[];
  /** The commands whose module is loaded because a role shows them. */
  readonly roleCommands: Set<Command>;
  readonly unlistedWildcards: string[];
  readonly parameterRules: ParameterRule[];
  private readonly listedIds: Set<string>;
  private readonly freeIds: Set<string>;
  private readonly blocked: string[];
  private readonly modules: Set<string> | undefined;

  constructor(
    private readonly list: CommandFilter,
    private readonly context: FilterContext,
  ) {
    const { index } = context;
    const { from, name, capabilities = [] } = list;
    this.by = { from, name };
    const resolve = (entry: string): Command[] =>
      from === 'profile' && hasWildcard(entry)
        ? index.all().filter((command) => namesCommand(entry, command))
        : [index.resolve(entry)];
    const free = index
      .all()
      .filter(
        (command) => (command.builtIn && alwaysAllowed.includes(command.name)) || isSecretCommand(command),
      );
    const open = [
      ...(list.allowed ?? list.programs ?? []),
      ...capabilities.flatMap(({ programs }) => programs),
    ].flatMap(resolve);
    const merged = mergeCapabilities(capabilities, open, index);
    this.listed = [...merged.keys()];
    this.listedIds = new Set(this.listed.map(({ id }) => id));
    this.roleCommands = new Set(mergeCapabilities(capabilities, [], index).keys());
    this.unlistedWildcards = context.takesUnlisted ? openWildcards(capabilities) : [];
    this.blocked = (list.blocked ?? []).map((entry) =>
      index.isAlias(entry) ? index.resolve(entry).name : entry,
    );
    // Only its own name blocks one of these, so that Write-* does not take away a script's streams.
    this.freeIds = new Set(
      free
        .filter(({ name }) => !this.blocked.some((entry) => fold(splitName(entry).name) === fold(name)))
        .map(({ id }) => id),
    );
    this.modules = list.modules && foldedSet(list.modules);
    this.parameterRules = [
      ...[...merged].flatMap(([command, constraint]) =>
        index.isShadowed(command) ? [] : rulesFor(command, constraint),
      ),
      ...this.readingOnlyRules(),
    ];
  }

  /** Whether a scope added this list. */
  get onlyNarrows(): boolean {
    return this.list.onlyNarrows === true;
  }

  get isAllowlist(): boolean {
    return this.list.allowed !== undefined;
  }

  /** Holds Import-Module to the modules that may load. */
  get moduleRules(): ParameterRule[] {
    const { modules: allowed } = this.list;
    if (!allowed) return [];
    const rule = {
      command: 'Import-Module',
      advice: `The profile allows the modules: ${allowed.join(', ') || 'none'}.`,
    };
    return [
      { ...rule, parameter: 'Name', allowed, takesModules: true },
      ...words('FullyQualifiedName ModuleInfo Assembly').map((parameter) => ({
        ...rule,
        parameter,
        allowed: [],
      })),
    ];
  }

  mayLoad(module: string): boolean {
    return this.modules?.has(fold(module)) ?? true;
  }

  objectionTo(command: Command): Objection | undefined {
    if (this.freeIds.has(command.id)) return undefined;
    const blocked = this.whyBlocked(command);
    const advice = blocked?.advice ?? this.whyUnlisted(command);
    if (advice === undefined) return undefined;
    const entry = this.context.index.isShadowed(command)
      ? `${command.module}\\${command.name}`
      : command.name;
    return { what: command.name, advice, by: this.by, cause: blocked?.cause ?? { list: 'allowed', entry } };
  }

  private whyBlocked(command: Command): { advice: string; cause: Cause } | undefined {
    const { name, module, builtIn, fromSetup } = command;
    const kinds = this.list.blockedKinds ?? [];
    const leaf = { ...command, name: module ? name : (name.split(/[\\/]/).at(-1) ?? name) };
    const entry =
      this.list.blocked?.[this.blocked.findIndex((one) => namesCommand(one, leaf) || one === name)];
    if (entry !== undefined) return { advice: 'It is on the blocklist.', cause: { list: 'blocked', entry } };
    if (kinds.includes('dangerous') && handsOverMachine(name))
      return {
        advice: 'It would hand over the machine.',
        cause: { list: 'blockedKinds', entry: 'dangerous' },
      };
    const isProgram = !module && this.context.index.fallsThrough(name);
    if (kinds.includes('writing') && !isProgram && writes(command))
      return {
        advice: 'It can change something. Use a command that only reads.',
        cause: { list: 'blockedKinds', entry: 'writing' },
      };
    if (module && !builtIn && !fromSetup && !this.mayLoad(module))
      return { advice: `The module ${module} may not load.`, cause: { list: 'modules', entry: module } };
    return undefined;
  }

  private whyUnlisted(command: Command): string | undefined {
    if (this.listedIds.has(command.id)) return undefined;
    const { index, constrained } = this.context;
    const { name, module, shipped } = command;
    if (this.isAllowlist) {
      const written = splitName(name);
      const mayBeUnlisted =
        !module && !index.fallsThrough(written.name) && !index.resolve(written.name).module;
      if (
        mayBeUnlisted &&
        this.unlistedWildcards.some((entry) => namesCommand(splitName(entry).name, written))
      )
        return undefined;
      return `Use an allowed command, or ask for this one to be added to ${this.list.capabilities?.length ? 'the role' : 'allowedCommands'}.`;
    }
    if (opensRemoteSession(name)) return 'Remote sessions are refused unless the profile lists them.';
    if (!module && index.fallsThrough(name)) return 'Programs are refused unless the profile lists them.';
    if (shipped && constrained && !this.modules)
      return `The module ${module} loads only if the profile lists it.`;
    return undefined;
  }

  private readingOnlyRules(): ParameterRule[] {
    if (!this.list.blockedKinds?.includes('writing')) return [];
    const { index } = this.context;
    return index
      .all()
      .filter((command) => !index.isShadowed(command) && !this.objectionTo(command))
      .flatMap(writingParameterRules);
  }
}
