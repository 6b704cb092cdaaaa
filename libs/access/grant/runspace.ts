import type { Catalogue, RunspaceRights, SessionSetup } from '../../../contracts/index.ts';
import type { RunspaceSpec } from '../../pwsh/workers/index.ts';
import { moduleNameOf } from './capabilities.ts';
import type { Command } from './commands.ts';
import { alwaysAllowed, type Filter } from './filter.ts';
import { ownCodeCommands } from './included-code.ts';
import { union } from './merge.ts';
import { fold, foldedSet } from './names.ts';
import { constrainedParameterRules, programStartingRules } from './parameter-rules.ts';
import type { Rulebook } from './rulebook.ts';
import { mayUseJobs } from './run-as.ts';

const namesOf = (commands: Command[]): string[] =>
  union(
    commands.map(({ name }) => name),
    String,
  );

const passes = (filters: Filter[], command: Command): boolean =>
  filters.every((filter) => !filter.objectionTo(command));

const someOf = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);

const programsAmong = (commands: Command[]): string[] => namesOf(commands.filter(({ module }) => !module));

function isOnEveryList(filters: Filter[], command: string): boolean {
  return (
    filters.length > 0 &&
    filters.every(({ isAllowlist, listed }) => isAllowlist && listed.some(({ name }) => name === command))
  );
}

function loadableSetup({ grant: { setup }, allFilters }: Rulebook): SessionSetup | undefined {
  const mayLoad = (name: string): boolean => allFilters.every((filter) => filter.mayLoad(name));
  return setup && { ...setup, modules: setup.modules.filter((module) => mayLoad(moduleNameOf(module))) };
}

/** The commands of modules that nobody imports. A constrained policy's own list loads no module; its roles do. */
function moduleCommands(
  { grant, allFilters, filters }: Rulebook,
  installed: Command[],
): Record<string, string[]> {
  const imported = foldedSet([...grant.modules, ...(grant.setup?.modules.map(moduleNameOf) ?? [])]);
  const isOffered = (command: Command): boolean =>
    grant.constrainedBy?.from === 'policy'
      ? allFilters.some(({ roleCommands }) => roleCommands.has(command))
      : !command.shipped || (allFilters.length > 0 && passes(allFilters, command));
  const byModule = new Map<string, string[]>();
  for (const command of installed) {
    const { module = '', name, builtIn, fromSetup } = command;
    if (builtIn || fromSetup || imported.has(fold(module))) continue;
    if (
      isOffered(command) &&
      passes(filters, command) &&
      allFilters.every((filter) => filter.mayLoad(module))
    )
      byModule.set(module, [...(byModule.get(module) ?? []), name]);
  }
  return Object.fromEntries(byModule);
}

/** What the runspace for a rulebook's scripts holds. */
export function runspaceRights(rulebook: Rulebook): RunspaceRights {
  const { grant, commands: index, filters, allFilters } = rulebook;
  const { fullLanguage, modules, providers, approvals } = grant;
  const listedBy = (some: Filter[]): Command[] =>
    some.flatMap((filter) => filter.listed).filter((command) => passes(allFilters, command));
  const granting = allFilters.filter(({ by }) => by.from !== 'service');
  const ownPrograms = programsAmong(listedBy(granting.filter(({ onlyNarrows }) => !onlyNarrows)));
  const shared = {
    shownPrograms: someOf(ownPrograms.filter((name) => name.startsWith('/'))),
    fullLanguage,
    hasSecrets: grant.secrets.length > 0 || undefined,
    modules,
    providers,
    setup: loadableSetup(rulebook),
    withoutJobs: mayUseJobs(grant) ? undefined : (true as const),
    pathRules: someOf(grant.pathRules),
    remotingPolicy: {
      Name: grant.policy ?? grant.profile ?? '',
      FullLanguage: fullLanguage,
      HasApprovedScripts: approvals.length > 0 && approvals.every(({ scripts }) => scripts.length > 0),
      AuditLevel: grant.auditLevel,
    },
  };
  const moduleRules = allFilters.flatMap((filter) => filter.moduleRules);
  // .NET calls get past any list, so under FullLanguage only the gate looks at the commands.
  if (fullLanguage) return { ...shared, parameterRules: someOf(moduleRules) };

  const installed = index.all().filter((command) => !index.isShadowed(command));
  const listed = listedBy(allFilters);
  const programs = programsAmong(listed);
  const limitsPrograms = grant.constrainedBy !== undefined || filters.length > 0;
  const programRules = programStartingRules(
    rulebook.catalogue,
    programs,
    (command) => !limitsPrograms || !rulebook.grants(command) || isOnEveryList(granting, command),
  );
  const forOwnCode =
    rulebook.source === 'stored' ? ownCodeCommands.filter((name) => !rulebook.grants(name)) : [];
  const ownList = grant.filters.find(({ from }) => from === 'policy');
  const shown = namesOf(listed).filter((name) => !alwaysAllowed.includes(name));
  return {
    ...shared,
    unguarded: grant.constrainedBy ? undefined : true,
    commands:
      filters.length > 0
        ? [...namesOf(installed.filter((command) => passes(filters, command))), ...programs, ...forOwnCode]
        : undefined,
    programs: limitsPrograms ? programs : undefined,
    moduleCommands: moduleCommands(rulebook, installed),
    setupCommands:
      grant.setup &&
      union([
        ...namesOf(listed.filter(({ fromSetup }) => fromSetup)),
        ...allFilters.flatMap(({ unlistedWildcards }) => unlistedWildcards),
      ]),
    parameterRules: someOf([
      ...filters.flatMap(({ parameterRules }) => parameterRules),
      ...moduleRules,
      ...programRules,
    ]),
    remotingPolicy: {
      ...shared.remotingPolicy,
      AllowedCommands: ownList && !grant.setup ? ownList.allowed : shown,
    },
  };
}

/** What a worker needs to build the runspace: the rights, and the rules that keep ConstrainedLanguage shut. */
export function runspaceSpec(rights: RunspaceRights, catalogue: Catalogue): RunspaceSpec {
  const { parameterRules = [] } = rights;
  if (rights.fullLanguage || rights.unguarded) return { ...rights, parameterRules };
  const commands = rights.commands && foldedSet(rights.commands);
  const engineRules = constrainedParameterRules(catalogue, (name) => commands?.has(fold(name)) ?? true);
  return { ...rights, parameterRules: [...parameterRules, ...engineRules] };
}
