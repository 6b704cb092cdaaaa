import {
  type AccessEdit,
  type Caller,
  type Item,
  isBuiltInRole,
  type ParameterEntry,
  type PolicyItem,
} from '../../../contracts/index.ts';
import {
  type Authority,
  type Cause,
  fold,
  foldedSet,
  handsOverMachine,
  type Refusal,
  type Rulebook,
  scriptPin,
} from '../grant/index.ts';
import { type CallerItems, type Held, itemsOfCaller, missingSecrets, policiesOfRun } from './caller-items.ts';
import type { AccessContext, Persona, RequestedScript } from './context.ts';
import { edit } from './edits.ts';
import { type EarlyRefusal, sourceOf, type Verdict } from './judge.ts';
import { blocklistsWith, type Field, fieldOf, settingsField } from './rules.ts';
import { isAboutSecret, secretFields } from './script-secrets.ts';

const deepestNesting = 2000;

const escapePattern = (text: string): string => text.replace(/[\\*+?|{}[\]()^$.#\s]/g, '\\$&');

/** Knows which edits lift one refusal. None means that no item or setting can. */
export class Remedies {
  private readonly held: CallerItems;

  constructor(
    private readonly context: AccessContext,
    private readonly persona: Persona,
    private readonly verdict: Verdict,
    private readonly caller: Caller,
  ) {
    this.held = itemsOfCaller(caller, context.items, sourceOf(verdict));
  }

  forStop({ code, reason, refusedBy, needs }: EarlyRefusal, requested: RequestedScript): AccessEdit[] {
    const { service } = this.verdict;
    const script = this.context.items.find('Script', requested.name ?? '')?.name;
    switch (code) {
      case 'access-denied':
        return this.forDenial(reason);
      case 'service-disabled':
        return [edit('set', settingsField('services', service, 'enabled'), true)];
      case 'user-unauthorized': {
        const [list, entry] = this.caller.user
          ? ['users', this.caller.user]
          : ['roles', this.held.roles[0]?.item.name];
        return entry ? [edit('add', settingsField('services', service, list), entry)] : [];
      }
      case 'script-not-approved':
        return this.inPolicy((policy) => edit('add', fieldOf(policy, 'approvedScripts'), script));
      case 'script-not-trusted': {
        const trust = this.newItem('TrustedScript', `${script}`);
        return [edit('create', trust, { scripts: [script], allowedProfiles: [refusedBy?.name] })];
      }
      case 'script-changed': {
        const pinned = {
          name: script,
          sha256: scriptPin(this.context.items.find('Script', script ?? '') ?? {}),
        };
        if (refusedBy?.from === 'policy')
          return this.inPolicy((policy) => edit('add', fieldOf(policy, 'approvedScripts'), pinned));
        const trust = this.newItem('TrustedScript', `${script}`);
        return [edit('create', trust, { scripts: [pinned], allowedProfiles: [refusedBy?.name] })];
      }
      case 'script-too-large':
        return this.limit('maxScriptBytes', needs);
      case 'script-too-complex':
        return needs !== undefined && needs <= deepestNesting ? this.limit('maxScriptNesting', needs) : [];
      default:
        return [];
    }
  }

  forRefusal({ by, cause, what }: Refusal, rulebook: Rulebook): AccessEdit[] {
    const { secrets = [] } = this.verdict.lacking ?? {};
    // No list and no language mode gives a secret.
    if (by.from === 'policy' && isAboutSecret(what) && !rulebook.commands.resolve(what).module)
      return secrets.flatMap((name) =>
        this.inPolicy((policy) => edit('add', fieldOf(policy, 'secrets'), name)),
      );
    if (!cause) return what === '(dynamic invocation)' ? this.noList(by, rulebook) : this.fullLanguage(by);
    const profile = (field: string): Field => settingsField('profiles', by.name, field);
    switch (cause.list) {
      case 'allowed':
        return this.allow(cause.entry, by, rulebook);
      case 'blocked':
        return blocklistsWith(cause.entry, by.name, this.context).map((field) =>
          edit('remove', field, cause.entry),
        );
      case 'blockedKinds':
        return this.inProfile(by, edit('remove', profile('blockedKinds'), cause.entry));
      case 'modules':
        return [edit('add', profile('modules'), cause.entry)];
      case 'providers':
        return this.provider(cause.entry, rulebook);
      case 'parameters': {
        const { rule, value } = cause;
        const filter = rulebook.filters.find(({ parameterRules }) => parameterRules.includes(rule));
        if (filter?.by.from === 'policy') return this.parameter(cause, rulebook);
        if (filter) return this.inProfile(by, edit('remove', profile('blockedKinds'), 'writing'));
        if (rule.takesModules)
          return (value?.parts ?? [value?.text]).map((name) => edit('add', profile('modules'), name));
        return this.fullLanguage(by);
      }
    }
  }

  /** The gate passes a listed command of a module, but a constrained policy loads only the modules that it names. */
  forModules({ commands: index, grant }: Rulebook): AccessEdit[] {
    const { facts, rulebook } = this.verdict;
    const policy = this.nearest(this.held.policies);
    if (!policy || (grant.constrainedBy?.from !== 'policy' && grant.fullLanguage === false)) return [];
    const modules = facts.flatMap(({ kind, name }) => {
      const command = kind === 'command' && name !== undefined && index.resolve(name);
      return command && !index.isLoaded(command) && rulebook?.grants(name) ? (command.module ?? []) : [];
    });
    return grant.fullLanguage
      ? []
      : [...new Set(modules)].map((module) => edit('add', fieldOf(policy, 'modules'), module));
  }

  private forDenial(reason: string | undefined): AccessEdit[] {
    const { items } = this.context;
    const runAs = this.verdict.stored?.runAs;
    const newSecrets = (policy: string | undefined): AccessEdit[] =>
      policiesOfRun(policy, this.held, items)
        .flatMap(({ item }) => missingSecrets(item, items))
        .map((name) => edit('create', { kind: 'Secret', name, path: [] }, secretFields(name)));
    switch (reason) {
      case 'noPolicy':
      case 'noRole':
      case 'noScriptRights':
        return this.newPolicy();
      case 'noInlineScripts': {
        const policy = this.nearest(this.held.storedOnly);
        return policy ? [edit('set', fieldOf(policy, 'inlineScripts'), true)] : [];
      }
      case 'secretMissing':
        return newSecrets(undefined);
      case 'runAsPolicyBroken':
        return newSecrets(runAs);
      case 'runAsPolicyMissing':
        return [edit('create', { kind: 'Policy', name: runAs ?? '', path: [] }, { inlineScripts: false })];
      default:
        return [];
    }
  }

  /** The one that the fewest others name, since an edit of it reaches the fewest. */
  private nearest<Kind extends Item>(candidates: Held<Kind>[]): Held<Kind> | undefined {
    const { items } = this.context;
    const holders = [...items.all('ApiKey'), ...items.all('Role'), ...items.all('Policy')];
    const reach = ({ item: { kind, name }, through = [] }: Held<Kind>): number =>
      through.length +
      holders.filter((holder) => {
        const { policy = '', capabilities = [] } = holder as { policy?: string; capabilities?: string[] };
        return foldedSet(kind === 'Policy' ? [policy] : capabilities).has(fold(name));
      }).length;
    return candidates.toSorted((a, b) => reach(a) - reach(b))[0];
  }

  private newItem(kind: Item['kind'], stem: string): Field {
    let name = stem.slice(0, 190);
    const isTaken = (): boolean => Boolean(this.context.items.find(kind, name)) || isBuiltInRole(name);
    for (let count = 2; isTaken(); count++) name = `${stem.slice(0, 190)}-${count}`;
    return { kind, name, path: [] };
  }

  /** An empty policy of the caller's own. */
  private newPolicy(): AccessEdit[] {
    const { subject, reachedBy } = this.persona;
    const policy = this.newItem('Policy', subject?.name ?? (this.caller.user || 'new-policy'));
    // Capabilities give no provider unless they name it, and a policy beside them should not either.
    const providers = this.held.capabilities.length > 0 ? { providers: [] } : {};
    // To start a script with runAs is no reason to gain inline code.
    const isOnlyToStart =
      this.verdict.stored?.runAs !== undefined &&
      !this.verdict.own?.profile &&
      this.held.capabilities.length === 0;
    const created = edit('create', policy, isOnlyToStart ? { inlineScripts: false } : providers);
    const field = (kind: string, path: string): Field => ({ kind, name: subject?.name ?? '', path: [path] });
    if (subject?.kind === 'key') return [created, edit('set', field('ApiKey', 'policy'), policy.name)];
    if (subject?.kind === 'role') {
      const naming = this.context.items.find('Role', subject.name)
        ? edit('set', field('Role', 'policy'), policy.name)
        : edit('create', { kind: 'Role', name: subject.name, path: [] }, { policy: policy.name });
      return [created, naming];
    }
    const role = this.newItem('Role', policy.name);
    if (subject?.kind === 'identity')
      return [
        created,
        edit('create', role, { policy: policy.name }),
        edit('add', { ...field('Identity', 'roles'), issuer: subject.issuer }, role.name),
      ];
    if (reachedBy) return [created, edit('create', role, { ...reachedBy, policy: policy.name })];
    const own = this.held.roles.find(({ item }) => item.capabilities.length > 0);
    return own ? [created, edit('set', fieldOf(own, 'policy'), policy.name)] : [];
  }

  private inPolicy(change: (policy: Held<PolicyItem>) => AccessEdit): AccessEdit[] {
    const policy = this.nearest(this.held.policies);
    return policy ? [change(policy)] : this.newPolicy();
  }

  /** A built-in profile cannot be edited, so a key gets a policy in its place. */
  private inProfile({ name }: Authority, change: AccessEdit): AccessEdit[] {
    const { items, settings } = this.context;
    if (settings.profiles?.[name]) return [change];
    const key = items.find('ApiKey', this.caller.apiKey ?? '');
    if (!key || fold(key.profile ?? settings.services[this.verdict.service].profile ?? '') !== fold(name))
      return [];
    return [
      ...(key.policy ? [] : this.newPolicy()),
      edit('set', fieldOf({ item: key }, 'profile'), 'unrestricted'),
    ];
  }

  private limit(name: string, needs: number | undefined): AccessEdit[] {
    const policy = this.nearest(policiesOfRun(this.verdict.stored?.runAs, this.held, this.context.items));
    return [edit('set', policy ? fieldOf(policy, name) : settingsField('limits', name), needs)];
  }

  private allow(entry: string, { from, name }: Authority, { commands: index }: Rulebook): AccessEdit[] {
    if (from === 'service')
      return [edit('add', settingsField('services', this.verdict.service, 'allowedCommands'), entry)];
    if (from === 'profile') {
      const field = { kind: 'ProfileOverride', name: `${name}-additions`, path: [] };
      const known = this.context.items.find('ProfileOverride', field.name);
      if (known?.enabled && fold(known.baseProfile) === fold(name))
        return [edit('add', fieldOf({ item: known }, 'additionalAllowedCommands'), entry)];
      return [
        edit('create', this.newItem('ProfileOverride', field.name), {
          baseProfile: name,
          additionalAllowedCommands: [entry],
        }),
      ];
    }
    const capability = this.held.policies.length === 0 && this.nearest(this.held.capabilities);
    if (capability && index.resolve(entry).module)
      return [edit('add', fieldOf(capability, 'VisibleCmdlets'), { name: entry, list: 'cmdlets' })];
    if (capability && entry.startsWith('/'))
      return [edit('add', fieldOf(capability, 'VisibleExternalCommands'), entry)];
    return this.inPolicy((policy) => edit('add', fieldOf(policy, 'allowedCommands'), entry));
  }

  /** Entries for one command merge, so one more entry adds just this parameter or value. */
  private parameter(
    { rule, parameter, value }: Extract<Cause, { list: 'parameters' }>,
    { commands: index }: Rulebook,
  ): AccessEdit[] {
    const { id, name, fromSetup } = index.resolve(rule.command);
    const holders = this.held.capabilities.filter(({ item }) =>
      item.rules?.commands.some((entry) => index.resolve(entry.name).id === id),
    );
    const capability = this.nearest(holders.length > 0 ? holders : this.held.capabilities);
    if (!capability) return [];
    const constant = value?.kind === 'text' ? [value.text ?? ''] : undefined;
    const texts = constant ?? (rule.parameter === '*' ? [] : (value?.parts ?? []));
    const entry: ParameterEntry = { name: parameter };
    // A role file takes no empty text in a set.
    if (texts.length > 0 && !texts.includes('')) {
      if (rule.patterns) entry.patterns = texts.map(escapePattern);
      else entry.set = texts;
    }
    const field = fieldOf(capability, fromSetup ? 'VisibleFunctions' : 'VisibleCmdlets');
    return [edit('add', field, { name, list: fromSetup ? 'functions' : 'cmdlets', parameters: [entry] })];
  }

  private provider(name: string, { grant }: Rulebook): AccessEdit[] {
    const { policies, capabilities } = this.held;
    const given = [
      ...policies.flatMap(({ item }) => item.providers ?? (item.fullLanguage ? [name] : [])),
      ...capabilities.flatMap(({ item }) => item.rules?.providers ?? []),
    ];
    const addTo = (field: Field, list: unknown): AccessEdit[] =>
      list ? [edit('add', field, name)] : [edit('set', field, ['FileSystem', name])];
    const [policy, capability] = [this.nearest(policies), this.nearest(capabilities)];
    if (!foldedSet(given).has(fold(name))) {
      if (policy)
        return addTo(
          fieldOf(policy, 'providers'),
          policy.item.providers ?? (policy.item.capabilities[0] || undefined),
        );
      if (capability) return [edit('add', fieldOf(capability, 'VisibleProviders'), name)];
    }
    if (grant.profile === undefined) return [];
    const field = settingsField('profiles', grant.profile, 'providers');
    const list = this.context.settings.profiles?.[grant.profile]?.providers;
    return addTo(field, list).flatMap((change) =>
      this.inProfile({ from: 'profile', name: grant.profile ?? '' }, change),
    );
  }

  private fullLanguage(by: Authority): AccessEdit[] {
    if (by.from === 'profile')
      return this.inProfile(by, edit('set', settingsField('profiles', by.name, 'fullLanguage'), true));
    const policy = this.nearest(this.held.policies);
    if (!policy) return this.newPolicy();
    // With no list, FullLanguage would allow every command too.
    const hasList = policy.item.allowedCommands !== undefined || policy.item.capabilities.length > 0;
    const list = hasList ? [] : [edit('set', fieldOf(policy, 'allowedCommands'), [])];
    return [...list, edit('set', fieldOf(policy, 'fullLanguage'), true)];
  }

  /** A computed name passes only where no list applies. */
  private noList({ from }: Authority, { filters }: Rulebook): AccessEdit[] {
    const policy = this.nearest(this.held.policies.filter(({ item }) => item.capabilities.length === 0));
    if (from !== 'policy' || filters.length > 1 || !policy) return [];
    if (!policy.item.fullLanguage) return [edit('set', fieldOf(policy, 'fullLanguage'), true)];
    return [edit('unset', fieldOf(policy, 'allowedCommands'))];
  }
}

/** Why an edit gives away more than it seems to. */
export function dangerOf({ op, kind, path, value }: AccessEdit): string | undefined {
  const field = path.at(-1);
  if (field === 'fullLanguage')
    return 'FullLanguage hands over the machine: .NET calls get around every list, and only the sandbox holds.';
  if (field === 'inlineScripts')
    return "The caller's own code then has all that the policy gives: its language mode, secrets, hosts and paths.";
  if (field === 'secrets')
    return 'Inline code can send a secret anywhere. A stored script with runAs keeps it from the caller.';
  if (op === 'remove' && value === 'dangerous')
    return 'It lets through every command that hands over the machine.';
  if (kind === 'ApiKey' && field === 'profile')
    return "The key then has none of its profile's limits, only its policy's.";
  const { name = value, additionalAllowedCommands: [added = name] = [] } = Object(value);
  const isCommand = op === 'create' || /Commands$|^Visible(Cmdlets|Functions)$/.test(field ?? '');
  return isCommand && typeof added === 'string' && handsOverMachine(added)
    ? `${added} hands over the machine.`
    : undefined;
}
