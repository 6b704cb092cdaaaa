import type { Catalogue } from '../../../contracts/index.ts';
import type { ParseRequest } from '../../pwsh/workers/index.ts';
import { bringsUnlistedCommands, moduleNameOf, sessionContents } from './capabilities.ts';
import { type Command, CommandIndex } from './commands.ts';
import { Filter } from './filter.ts';
import type { Authority, Grant } from './grant.ts';
import { fold, foldedSet } from './names.ts';
import type { Objection } from './objection.ts';
import { constrainedParameterRules, type VerdictRule } from './parameter-rules.ts';
import { mountsFor } from './paths.ts';
import { judgeMethods } from './safe-types.ts';
import { withSecretCommands } from './secret-commands.ts';
import { anyCommand } from './verdicts.ts';

export interface OwnedRule {
  rule: VerdictRule;
  by: Authority;
}

/** A grant with its names resolved against one pool, for inline scripts or for stored ones. */
export class Rulebook {
  readonly commands: CommandIndex;
  /** All of the grant's lists, also those that a stored script need not pass. */
  readonly allFilters: Filter[];
  /** The lists that a script's commands must pass. */
  readonly filters: Filter[];
  /** The policy or profile for which the gate checks syntax too, and not only commands. */
  readonly constructsBy: Authority | undefined;
  readonly mounts: ReturnType<typeof mountsFor>;
  readonly safeMethods: Set<string>;
  readonly unsafeMethods: Set<string>;
  /** What the parser has to report for this rulebook. */
  readonly questions: Omit<ParseRequest, 'script'>;
  private readonly parameterRules = new Map<string, OwnedRule[]>();
  private readonly providers: Set<string> | undefined;

  constructor(
    readonly grant: Grant,
    readonly catalogue: Catalogue,
    readonly source: 'inline' | 'stored',
  ) {
    const { setup, modules } = grant;
    const entries = grant.filters.flatMap(({ capabilities = [] }) =>
      capabilities.flatMap(({ commands }) => commands),
    );
    const index = new CommandIndex(
      grant.secrets.length > 0 ? withSecretCommands(catalogue) : catalogue,
      setup ? sessionContents(entries, setup, modules, catalogue) : { modules },
    );
    this.commands = index;
    const context = {
      index,
      constrained: !grant.fullLanguage,
      // A second list could not be held against names that only the runspace knows.
      takesUnlisted: bringsUnlistedCommands(setup) && grant.filters.length === 1,
    };
    this.allFilters = grant.filters.map((list) => new Filter(list, context));
    this.filters = this.allFilters.filter(({ by }) => source === 'inline' || by.from === 'service');
    this.constructsBy = source === 'inline' ? grant.constrainedBy : undefined;
    this.mounts = mountsFor(grant, source);
    this.providers = grant.providers && foldedSet(grant.providers);
    const { safe, unsafe } = judgeMethods(catalogue);
    this.safeMethods = safe;
    this.unsafeMethods = foldedSet(unsafe);

    for (const { parameterRules, moduleRules, by } of this.filters)
      this.addRules([...parameterRules, ...moduleRules], by);
    if (this.constructsBy) {
      this.addRules(
        constrainedParameterRules(catalogue, (name) => this.grants(name)),
        this.constructsBy,
      );
    }
    const detailed = [...this.parameterRules].flatMap(([command, rules]) =>
      (command === anyCommand ? [] : index.namesOf(command)).map((name) => [
        name,
        rules.flatMap(({ rule }) => rule.patterns ?? []),
      ]),
    );
    this.questions = { detailed: Object.fromEntries(detailed), maxNesting: grant.limits.maxScriptNesting };
  }

  /** The policy or profile to name in a refusal that no single list explains. Undefined when a script need not be parsed at all. */
  get defaultAuthority(): Authority | undefined {
    return (this.filters.find(({ by }) => by.from !== 'service') ?? this.filters[0])?.by;
  }

  /** The objection of the first list that refuses the command. */
  objectionTo(command: Command): Objection | undefined {
    for (const filter of this.filters) {
      const objection = filter.objectionTo(command);
      if (objection) return objection;
    }
    return undefined;
  }

  grants(name: string): boolean {
    return this.objectionTo(this.commands.resolve(name)) === undefined;
  }

  /** Whether the module is built in or is loaded for this grant, so that a #requires for it can be met. */
  grantsModule(name: string): boolean {
    const { modules, setup } = this.grant;
    if (foldedSet([...modules, ...(setup?.modules.map(moduleNameOf) ?? [])]).has(fold(name))) return true;
    return this.commands
      .all()
      .some(
        (command) =>
          fold(command.module ?? '') === fold(name) && (command.builtIn || !this.objectionTo(command)),
      );
  }

  grantsProvider(name: string): boolean {
    return this.providers?.has(fold(name)) ?? true;
  }

  rulesOf({ name }: Pick<Command, 'name'>): OwnedRule[] {
    return this.parameterRules.get(fold(name)) ?? [];
  }

  private addRules(rules: VerdictRule[], by: Authority): void {
    for (const rule of rules) {
      const command = fold(rule.command);
      this.parameterRules.set(command, [...(this.parameterRules.get(command) ?? []), { rule, by }]);
    }
  }
}
