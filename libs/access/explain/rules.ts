import {
  type AccessReason,
  type AccessRule,
  type CommandList,
  commandList,
  type Fact,
  type ProfileOverrideItem,
  type ScriptEntry,
} from '../../../contracts/index.ts';
import {
  type Authority,
  alwaysAllowed,
  type Command,
  commandsNamedBy,
  Denied,
  entryName,
  entryText,
  fold,
  foldedSet,
  GrantResolver,
  hasWildcard,
  namesCommand,
  type Refusal,
  type Rulebook,
  verdictMeanings,
} from '../grant/index.ts';
import { commandKeys } from '../role-files/index.ts';
import { type CallerItems, type Held, itemsOfCaller, missingSecrets, policiesOfRun } from './caller-items.ts';
import type { AccessContext, Persona } from './context.ts';
import { type EarlyRefusal, sourceOf, type Verdict } from './judge.ts';
import { isAboutSecret } from './script-secrets.ts';

/** A field of an item or of the settings. */
export type Field = Required<Pick<AccessRule, 'kind' | 'name' | 'path'>> &
  Pick<AccessRule, 'through' | 'issuer'>;

export const settingsField = (...path: string[]): Field => ({ kind: 'Settings', name: '', path });

export function fieldOf(
  { item: { kind, name, issuer }, through }: Held<{ kind: string; name: string; issuer?: string }>,
  ...path: string[]
): Field {
  return { kind, name, issuer, path, through };
}

export function describeField({ kind, name, issuer, path }: Field): string {
  if (kind === 'Settings') return `the setting ${path.join('.')}`;
  return `${path.length > 0 ? `${path.join('.')} of ` : ''}the ${kind} '${name}'${issuer ? ` at ${issuer}` : ''}`;
}

function rule(field: Field, says: string, entry?: string): AccessRule {
  const text = `${describeField(field).replace(/^the /, 'The ')} ${says}${entry === undefined ? '' : ` ${entry}`}.`;
  return { text, ...field, entry };
}

function overridesOf(profile: string, { items }: AccessContext): ProfileOverrideItem[] {
  return items
    .all('ProfileOverride')
    .filter(({ enabled, baseProfile }) => enabled && fold(baseProfile) === fold(profile));
}

/** Finds the entries and fields behind one verdict. */
export class Rules {
  private readonly held: CallerItems;
  private everyCommand: Command[] | undefined;

  constructor(
    private readonly context: AccessContext,
    private readonly persona: Persona,
    private readonly verdict: Verdict,
  ) {
    const { caller } = verdict;
    this.held = caller
      ? itemsOfCaller(caller, context.items, sourceOf(verdict))
      : { roles: [], policies: [], capabilities: [], storedOnly: [] };
  }

  refusals(): AccessReason[] {
    const { stop, refusals, rulebook } = this.verdict;
    if (stop)
      return [{ what: stop.what, line: stop.line, column: stop.column, rules: this.behindStop(stop) }];
    return refusals.map((refusal) => {
      const { what, line, column, file, advice } = refusal;
      return {
        what,
        line,
        column,
        file,
        advice,
        rules: [...(rulebook ? this.behindRefusal(refusal, rulebook) : []), ...this.leftOut()],
      };
    });
  }

  allowed(storedName: string | undefined): AccessReason[] {
    const { stop, rulebook, facts, refusals } = this.verdict;
    if (stop || !rulebook) return [];
    const whole =
      storedName === undefined
        ? []
        : [
            {
              what: storedName,
              rules: [
                ...this.approvalsOf(storedName),
                ...this.ofRunAs('gives the run the rights of the policy'),
              ],
            },
          ];
    if (rulebook.filters.length === 0)
      return storedName === undefined ? [{ what: 'every command', rules: this.behindNoList() }] : whole;
    const refused = new Set(refusals.map(({ line, column }) => `${line}:${column}`));
    const passed = new Map<string, AccessReason>();
    for (const { kind, name, line, column } of facts satisfies Fact[]) {
      const command = kind === 'command' && name !== undefined && rulebook.commands.resolve(name);
      if (!command || passed.has(command.id) || refused.has(`${line}:${column}`)) continue;
      passed.set(command.id, {
        what: command.name,
        line,
        column,
        rules: this.behindCommand(command, rulebook),
      });
    }
    return [...whole, ...passed.values()];
  }

  private leftOut(): AccessRule[] {
    return (sourceOf(this.verdict) === 'inline' ? this.held.storedOnly : []).map((held) =>
      rule(fieldOf(held, 'inlineScripts'), 'is false, so it gives inline code nothing'),
    );
  }

  private ofRunAs(says: string): AccessRule[] {
    const { stored } = this.verdict;
    return stored?.runAs === undefined
      ? []
      : [rule(fieldOf({ item: stored }, 'runAs'), `${says} '${stored.runAs}'`)];
  }

  /** Why a caller who may run every other script may not run this one. */
  private notEnough(): AccessRule[] {
    const { stored, own } = this.verdict;
    const execute = this.held.roles.find(({ item }) => item.name === 'Execute');
    if (stored?.runAs === undefined) return [];
    const who = execute
      ? 'The role Execute'
      : own?.policy === 'Unrestricted'
        ? 'Unrestricted'
        : 'A trust alone';
    const text = `${who} is not enough for a script with runAs. A policy of the caller's must list it in approvedScripts.`;
    return [
      ...this.ofRunAs('gives the run the rights of the policy'),
      ...(execute || this.held.policies.length === 0 ? [{ text, through: execute?.through }] : []),
    ];
  }

  /** What the policy of the run names and no item has. Undefined for any other denial. */
  private behindDenial(reason: string | undefined): AccessRule[] | undefined {
    const { items, settings } = this.context;
    const absent = (runAs: string | undefined): AccessRule[] =>
      policiesOfRun(runAs, this.held, items).flatMap((held) =>
        missingSecrets(held.item, items).map((name) =>
          rule(fieldOf(held, 'secrets'), 'lists a Secret that does not exist:', name),
        ),
      );
    const runAs = this.verdict.stored?.runAs;
    switch (reason) {
      case 'noInlineScripts':
        return this.leftOut();
      case 'secretMissing':
        return absent(undefined);
      case 'runAsPolicyMissing':
        return this.ofRunAs('names a Policy that does not exist:');
      case 'runAsPolicyBroken': {
        const cause = new GrantResolver(items, settings).resolveRunAs(runAs ?? '', 'restfulv2');
        const general =
          cause instanceof Denied && cause.reason !== 'secretMissing' ? [{ text: cause.detail }] : [];
        return [...this.ofRunAs('names a Policy that cannot be used:'), ...absent(runAs), ...general];
      }
      default:
        return undefined;
    }
  }

  private behindCommand(command: Command, rulebook: Rulebook): AccessRule[] {
    if (command.builtIn && isAboutSecret(command.name))
      return this.ofPolicies('secrets', 'allows it by listing a secret').filter(
        ({ name = '' }) => this.context.items.find('Policy', name)?.secrets?.length,
      );
    if (rulebook.objectionTo(command)) return [{ text: 'The script defines this function.' }];
    if (command.builtIn && alwaysAllowed.includes(command.name))
      return [{ text: "It only writes to the caller's own streams, so it is always allowed." }];
    return rulebook.filters.flatMap(({ by, isAllowlist }) => {
      const entries = this.entriesFor(command, by, rulebook);
      if (entries.length > 0) return entries;
      if (by.from === 'policy')
        return [{ text: "A wildcard of the caller's role capabilities may name it." }];
      return this.ofProfile(by.name, [], isAllowlist ? 'lists it' : 'does not block it');
    });
  }

  /** The entries of one authority's allowlists that name the command. */
  private entriesFor(
    command: Command,
    { from, name }: Authority,
    { commands: index }: Rulebook,
  ): AccessRule[] {
    const names = (entry: string): boolean =>
      from === 'profile' && hasWildcard(entry)
        ? namesCommand(entry, command)
        : index.resolve(entry).id === command.id;
    const among = (field: Field, list: CommandList | undefined): AccessRule[] =>
      (commandList(list) ?? []).filter(names).map((entry) => rule(field, 'lists', entry));
    const { services, profiles } = this.context.settings;
    const { service } = this.verdict;
    if (from === 'service')
      return among(settingsField('services', service, 'allowedCommands'), services[service].allowedCommands);
    if (from === 'profile') {
      return [
        ...(['allowedCommands', 'allowedPrograms'] as const).flatMap((list) =>
          among(settingsField('profiles', name, list), profiles?.[name]?.[list]),
        ),
        ...overridesOf(name, this.context).flatMap((item) =>
          among(fieldOf({ item }, 'additionalAllowedCommands'), item.additionalAllowedCommands),
        ),
      ];
    }
    this.everyCommand ??= index.all();
    const all = this.everyCommand.filter(({ id }) => id === command.id);
    return [
      ...this.held.policies.flatMap((held) =>
        among(fieldOf(held, 'allowedCommands'), held.item.allowedCommands),
      ),
      ...this.held.capabilities.flatMap((held) => [
        ...(held.item.rules?.commands ?? [])
          .filter((entry) => commandsNamedBy(entry, index, all).some(({ id }) => id === command.id))
          .map((entry) =>
            rule(
              fieldOf(held, commandKeys[entry.list]),
              entry.parameters ? 'has parameter rules for' : 'lists',
              entry.name,
            ),
          ),
        ...among(fieldOf(held, 'VisibleExternalCommands'), held.item.rules?.programs),
      ]),
    ];
  }

  /** A built-in profile has no line, so the field that names it stands in. */
  private ofProfile(name: string, path: string[], says: string, entry?: string): AccessRule[] {
    const { items, settings } = this.context;
    if (settings.profiles?.[name]) return [rule(settingsField('profiles', name, ...path), says, entry)];
    const { caller, service } = this.verdict;
    const key = caller?.apiKey === undefined ? undefined : items.find('ApiKey', caller.apiKey);
    const isNamed = fold(key?.profile ?? settings.services[service].profile ?? '') === fold(name);
    const field = key?.profile
      ? fieldOf({ item: key }, 'profile')
      : settingsField('services', service, 'profile');
    const text = `The built-in profile '${name}' ${says}${entry === undefined ? '' : ` ${entry}`}.`;
    if (!isNamed) return [{ text: `${text} The token's scope names it.` }];
    return [{ ...field, text: `${text} It is named by ${describeField(field)}.` }];
  }

  private ofPolicies(field: string, says: string): AccessRule[] {
    return this.held.policies.map((held) => rule(fieldOf(held, field), says));
  }

  private behindLanguage({ from, name }: Authority): AccessRule[] {
    if (from === 'profile') return this.ofProfile(name, [], 'keeps scripts in ConstrainedLanguage');
    const rules = this.ofPolicies('fullLanguage', 'is not true, so scripts run in ConstrainedLanguage');
    return rules.length > 0
      ? rules
      : this.held.capabilities.map((held) => rule(fieldOf(held), 'gives ConstrainedLanguage only'));
  }

  private behindNoList(): AccessRule[] {
    const open = this.held.policies.filter(({ item }) => item.fullLanguage && !item.allowedCommands);
    if (open.length > 0)
      return open.map((held) => rule(fieldOf(held, 'fullLanguage'), 'is true, and it has no list'));
    return this.ofProfile(this.verdict.grant?.profile ?? 'unrestricted', [], 'refuses no command').map(
      (one) => (one.kind ? one : { text: 'No policy and no enforced profile holds this caller.' }),
    );
  }

  private behindRefusal({ by, cause, what }: Refusal, rulebook: Rulebook): AccessRule[] {
    const { from, name } = by;
    if (from === 'policy' && isAboutSecret(what)) return this.ofPolicies('secrets', 'lists no secret');
    if (!cause)
      return what === '(dynamic invocation)'
        ? this.lacking(by, 'cannot be held against a computed name')
        : this.behindLanguage(by);
    switch (cause.list) {
      case 'allowed':
        return this.lacking(by, `does not list ${cause.entry}`);
      case 'modules':
        return this.ofProfile(name, ['modules'], `does not list ${cause.entry}`);
      case 'blockedKinds':
        return this.ofProfile(name, ['blockedKinds'], 'blocks every command of the kind', cause.entry);
      case 'providers':
        return from === 'policy'
          ? [
              ...this.ofPolicies('providers', `does not list ${cause.entry}`),
              ...this.ofCapabilities('VisibleProviders', `does not list ${cause.entry}`),
            ]
          : this.ofProfile(name, ['providers'], `does not list the provider ${cause.entry}`);
      case 'blocked':
        return blocklistsWith(cause.entry, name, this.context).map((field) =>
          rule(field, 'blocks', cause.entry),
        );
      case 'parameters': {
        const filter = rulebook.filters.find((one) => one.parameterRules.includes(cause.rule));
        if (filter?.by.from === 'policy')
          return this.entriesFor(rulebook.commands.resolve(cause.rule.command), by, rulebook);
        if (filter)
          return this.ofProfile(name, ['blockedKinds'], 'blocks every parameter of the kind', 'writing');
        const { command, verdict = 'module' } = cause.rule;
        if (verdict === 'module' && command === 'Import-Module' && from === 'profile')
          return this.ofProfile(name, ['modules'], 'limits the modules that may load');
        const text = `${what} ${verdictMeanings[verdict]}. No list lifts that rule in ConstrainedLanguage.`;
        return [...this.behindLanguage(by), ...(verdict === 'module' ? [] : [{ text }])];
      }
    }
  }

  private ofCapabilities(key: string, says: string): AccessRule[] {
    return this.held.capabilities.map((held) => rule(fieldOf(held, key), says));
  }

  private lacking({ from, name }: Authority, says: string): AccessRule[] {
    if (from === 'service')
      return [rule(settingsField('services', this.verdict.service, 'allowedCommands'), says)];
    if (from === 'profile') return this.ofProfile(name, [], says);
    return [...this.ofPolicies('allowedCommands', says), ...this.ofCapabilities('VisibleCmdlets', says)];
  }

  private approvalsOf(script: string): AccessRule[] {
    const among = (field: Field, list: ScriptEntry[]): AccessRule[] =>
      list
        .filter((entry) => fold(entryName(entry)) === fold(script))
        .map((entry) => rule(field, 'lists', entryText(entry)));
    const approved = this.held.policies.flatMap((held) =>
      among(fieldOf(held, 'approvedScripts'), held.item.approvedScripts),
    );
    const profiles = (this.verdict.own?.approvals ?? []).flatMap(({ from, name }) =>
      from === 'profile' ? fold(name) : [],
    );
    const hasRunAs = this.verdict.stored?.runAs !== undefined;
    const trusted = this.context.items
      .all('TrustedScript')
      .filter(
        ({ enabled, allowedProfiles: named }) =>
          enabled && profiles.some((one) => (named.length === 0 && !hasRunAs) || foldedSet(named).has(one)),
      )
      .flatMap((item) => among(fieldOf({ item }, 'scripts'), item.scripts));
    const execute = this.held.roles.find(({ item }) => item.name === 'Execute');
    if (approved.length === 0 && execute)
      return [
        {
          text: 'The built-in role Execute runs any stored script, with the bare grant.',
          through: execute.through,
        },
        ...trusted,
      ];
    return approved.length + trusted.length > 0
      ? [...approved, ...trusted]
      : [{ text: 'No policy and no enforced profile holds this caller.' }];
  }

  private behindStop({ code, refusedBy, script, reason }: EarlyRefusal): AccessRule[] {
    const { service } = this.verdict;
    switch (code) {
      case 'service-disabled':
        return [rule(settingsField('services', service, 'enabled'), 'is false')];
      case 'user-unauthorized':
        return (['users', 'roles'] as const)
          .filter((list) => this.context.settings.services[service][list])
          .map((list) => rule(settingsField('services', service, list), 'does not list the caller'));
      case 'script-not-approved':
        return [...this.ofPolicies('approvedScripts', 'does not list it'), ...this.notEnough()];
      case 'script-changed':
        return this.approvalsOf(script ?? '').filter(
          ({ kind }) => kind === (refusedBy?.from === 'policy' ? 'Policy' : 'TrustedScript'),
        );
      case 'script-not-trusted': {
        const general = this.context.items
          .all('TrustedScript')
          .filter(
            ({ enabled, allowedProfiles, scripts }) =>
              enabled &&
              allowedProfiles.length === 0 &&
              foldedSet(scripts.map(entryName)).has(fold(script ?? '')),
          );
        return [
          ...general.map((item) => rule(fieldOf({ item }, 'allowedProfiles'), 'names no profile')),
          ...this.ofProfile(refusedBy?.name ?? '', [], 'runs only trusted scripts'),
        ];
      }
      case 'script-too-large':
      case 'script-too-complex': {
        const limit = code === 'script-too-large' ? 'maxScriptBytes' : 'maxScriptNesting';
        const own = policiesOfRun(this.verdict.stored?.runAs, this.held, this.context.items)
          .filter(({ item }) => item[limit] !== undefined)
          .map((held) => fieldOf(held, limit));
        return (own.length > 0 ? own : [settingsField('limits', limit)]).map((field) =>
          rule(field, 'sets the limit'),
        );
      }
      case 'unauthenticated':
      case 'access-denied': {
        const known = this.behindDenial(reason);
        if (known) return known;
        const { kind = 'legacy', name = '', issuer } = this.persona.subject ?? {};
        const itemKind = (
          { key: 'ApiKey', identity: 'Identity', role: 'Role', token: 'AppToken', legacy: undefined } as const
        )[kind];
        const item = itemKind && this.context.items.find(itemKind, name, issuer);
        return item ? [rule(fieldOf({ item }), 'describes the caller')] : [];
      }
      default:
        return [];
    }
  }
}

/** The fields that put an entry on a profile's blocklist. */
export function blocklistsWith(entry: string, profile: string, context: AccessContext): Field[] {
  const lists: [Field, CommandList | undefined][] = [
    [
      settingsField('profiles', profile, 'blockedCommands'),
      context.settings.profiles?.[profile]?.blockedCommands,
    ],
    ...overridesOf(profile, context).map((item): [Field, CommandList | undefined] => [
      fieldOf({ item }, 'additionalBlockedCommands'),
      item.additionalBlockedCommands,
    ]),
  ];
  return lists.flatMap(([field, list]) => (commandList(list)?.includes(entry) ? [field] : []));
}
