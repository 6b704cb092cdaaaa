import type { Caller, Catalogue, ParameterRule, Settings } from '../../../contracts/index.ts';
import { isWithin } from '../../base/files/index.ts';
import {
  alwaysAllowed,
  Denied,
  endpointAdmits,
  fold,
  type Grant,
  type GrantResolver,
  Rulebook,
  runspaceRights,
  type ScriptEndpoint,
  scriptPin,
} from '../grant/index.ts';
import { itemsOfCaller } from './caller-items.ts';

export type Area =
  | 'login'
  | 'role'
  | 'language'
  | 'command'
  | 'parameter'
  | 'script'
  | 'module'
  | 'setup'
  | 'provider'
  | 'path'
  | 'sandbox'
  | 'secret'
  | 'host'
  | 'pool';

export interface Right {
  area: Area;
  what: string;
  /** Rights of the same area that hold this one. */
  wider?: string[];
  /** The text of a script or a function. When it changes, the right counts as changed. */
  content?: string;
  /** It is a restriction, so losing it counts as a gain. */
  restricts?: boolean;
}

/** By pool. */
export type Catalogues = Pick<ReadonlyMap<string, Catalogue>, 'get'>;

export const everyCommand = 'every command';
const wholeMachine = "the executor's own machine";
export const everyHost = 'every host';
const everyProgram = 'every program';
const delegatedByGrant = new WeakMap<Grant, Right[]>();
const everyProvider = 'every provider';

export function opensTo(caller: Caller, service: ScriptEndpoint, { services }: Settings): boolean {
  return services[service].enabled && endpointAdmits(services[service], caller);
}

/** For a pool that has never started: each name that a role shows counts as written. */
function standInCatalogue({ filters }: Grant): Catalogue {
  const entries = filters.flatMap(({ capabilities = [] }) =>
    capabilities.flatMap(({ commands }) => commands),
  );
  const commands = [...alwaysAllowed, ...entries.map(({ name }) => name)];
  const modules = [{ name: '(unknown)', builtIn: true, commands }];
  return { v: 1, powerShellVersion: '', modules, aliases: {}, programs: [], constrainedTypes: {} };
}

function parameterRights(command: string, rules: ParameterRule[]): Right[] {
  const open = `${command} with any parameters`;
  const right = (what: string, ...wider: string[]): Right => ({
    area: 'parameter',
    what,
    wider: [open, everyCommand, ...wider],
  });
  const named = rules.find(({ parameter }) => parameter === '*')?.except;
  const byProfile = rules
    .filter(({ parameter }) => parameter !== '*' && !named?.includes(parameter))
    .map(({ parameter, allowed = [] }) => ({
      ...right(`${command} -${parameter} held to: ${allowed.join(', ') || 'no use'}`),
      wider: [],
      restricts: true,
    }));
  if (!named) return [right(open), ...byProfile];
  const byRole = named.flatMap((name) => {
    const any = `${command} -${name} with any value`;
    const rule = rules.find(({ parameter }) => parameter === name);
    const values = rule?.patterns?.map((pattern) => `matching ${pattern}`) ?? rule?.allowed;
    return values?.map((value) => right(`${command} -${name} ${value}`, any)) ?? right(any);
  });
  return [...byRole, ...byProfile];
}

function commandRights(grant: Grant, catalogues: Catalogues): Right[] {
  const rulebook = new Rulebook(grant, catalogues.get(grant.pool) ?? standInCatalogue(grant), 'inline');
  const { filters, commands: index } = rulebook;
  if (filters.length === 0)
    return (['command', 'parameter'] as const).map((area) => ({ area, what: everyCommand }));
  const rules = filters.flatMap(({ parameterRules, moduleRules }) => [...parameterRules, ...moduleRules]);
  const known = new Map(
    [...filters.flatMap(({ listed }) => listed), ...index.all()].map((one) => [one.id, one]),
  );
  const commands = [...known.values()].filter(
    (command) => !alwaysAllowed.includes(command.name) && !rulebook.objectionTo(command),
  );
  const names = [
    ...commands.map((command) =>
      index.isShadowed(command) ? `${command.module}\\${command.name}` : command.name,
    ),
    ...filters.flatMap(({ unlistedWildcards }) => unlistedWildcards),
  ];
  return names.flatMap((name): Right[] => [
    { area: 'command', what: name, wider: [everyCommand] },
    ...parameterRights(
      name,
      rules.filter(({ command }) => fold(command) === fold(name)),
    ),
  ]);
}

/** Each folder above a path, and the path itself. */
function foldersOver(path: string): string[] {
  const parts = path.split('/');
  return parts.map((_, n) => parts.slice(0, n + 1).join('/') || '/').filter((over) => isWithin(path, over));
}

function sandboxRights({ sandbox }: Grant): Right[] {
  if (sandbox === 'host') return [{ area: 'sandbox', what: wholeMachine }];
  const right = (what: string, wider: string[] = []): Right => ({
    area: 'sandbox',
    what,
    wider: [wholeMachine, ...wider],
  });
  const over = (verb: string, path: string): string[] => foldersOver(path).map((one) => `${verb} ${one}`);
  return [
    ...sandbox.read.map((path) => right(`read ${path}`, [...over('read', path), ...over('write', path)])),
    ...sandbox.write.map((path) => right(`write ${path}`, over('write', path))),
    ...(sandbox.network ? [right('the network')] : []),
  ];
}

/** An open network holds every host, so that naming some in its place is no gain. */
function hostRights({ sandbox }: Grant): Right[] {
  if (sandbox === 'host' || sandbox.network) return [{ area: 'host', what: everyHost }];
  return (sandbox.hosts ?? []).map((what) => {
    const labels = what.split('.');
    const wildcards = labels.slice(1).map((_, n) => `*.${labels.slice(n + 1).join('.')}`);
    return { area: 'host', what, wider: [everyHost, ...wildcards] };
  });
}

/** To hold a value is more than to have it sent. */
function secretRights({ secretRules = [] }: Grant): Right[] {
  return secretRules.flatMap(
    ({ name, onlyTo, header }): Right[] =>
      onlyTo?.map((host) => ({
        area: 'secret',
        what: `${name} sent to ${host}${header ? ` in ${header}` : ''}`,
        wider: [name],
      })) ?? [{ area: 'secret', what: name }],
  );
}

function pathRights({ pathRules }: Grant): Right[] {
  const barred = (what: string, wider?: string[]): Right => ({ area: 'path', what, wider, restricts: true });
  return pathRules
    .filter(({ enforced }) => enforced)
    .flatMap(({ allowed, blocked, blocksGateway }): Right[] => [
      ...blocked.map((path) => barred(path, foldersOver(path))),
      ...(blocksGateway ? [barred("the gateway's own files")] : []),
      ...(allowed ? [barred('paths that no allowlist holds')] : []),
      ...(allowed ?? []).map(
        (path): Right => ({ area: 'path', what: path, wider: ['any path', ...foldersOver(path)] }),
      ),
    ]);
}

function setupRights({ setup }: Grant): Right[] {
  return Object.entries(setup ?? {}).flatMap(([list, entries]) =>
    (entries as { name?: string; path?: string }[]).map(
      (entry): Right => ({
        area: 'setup',
        what: `${entry.name ?? entry.path} (${list})`,
        content: JSON.stringify(entry),
      }),
    ),
  );
}

/** What holds for inline and stored scripts alike. */
function commonRights(grant: Grant): Right[] {
  const limitsPaths = grant.pathRules.some(({ enforced, allowed }) => enforced && allowed);
  return [
    ...(grant.fullLanguage ? [{ area: 'language', what: 'FullLanguage' } as const] : []),
    ...grant.modules.map((what): Right => ({ area: 'module', what })),
    ...(grant.providers ?? [everyProvider]).map(
      (what): Right => ({ area: 'provider', what, wider: [everyProvider] }),
    ),
    ...(limitsPaths ? [] : [{ area: 'path', what: 'any path' } as const]),
    ...setupRights(grant),
    ...pathRights(grant),
    ...sandboxRights(grant),
    ...hostRights(grant),
    ...secretRights(grant),
  ];
}

/** The same rights, had only in one way. To have one of them outright holds it too, where `isHeldOutright`. */
function qualified(rights: Right[], way: string, isHeldOutright: boolean): Right[] {
  return rights.map(({ what, wider = [], ...rest }) => ({
    ...rest,
    what: `${what} (${way})`,
    wider: [...wider.map((one) => `${one} (${way})`), ...(isHeldOutright ? [what, ...wider] : [])],
  }));
}

/** What a script with runAs does for its caller. No profile holds it, so it has no rules of paths. */
function delegatedRights(grant: Grant, catalogues: Catalogues): Right[] {
  const rulebook = new Rulebook(grant, catalogues.get(grant.pool) ?? standInCatalogue(grant), 'stored');
  const { programs = [everyProgram] } = runspaceRights(rulebook);
  return [
    ...commonRights(grant).filter(({ area }) => area !== 'path'),
    ...programs.map((what): Right => ({ area: 'command', what, wider: [everyProgram] })),
    { area: 'pool', what: grant.pool },
  ];
}

/** All that a caller who is let in may do with scripts. */
export function rightsOf(
  caller: Caller,
  resolver: GrantResolver,
  catalogues: Catalogues,
  settings: Settings,
): Right[] {
  const rights = (caller.roles ?? []).map((what): Right => ({ area: 'role', what }));
  const inline = resolver.resolve(caller, 'remoting', { kind: 'inline' });
  if (!(inline instanceof Denied) && opensTo(caller, 'remoting', settings)) {
    rights.push({ area: 'login', what: 'inline scripts' }, ...commandRights(inline, catalogues));
    rights.push(...commonRights(inline));
  }
  const grants = new Set<Grant>();
  const scripts = opensTo(caller, 'restfulv2', settings) ? resolver.items.all('Script') : [];
  for (const script of scripts) {
    const { name } = script;
    const found = resolver.resolveScript(caller, 'restfulv2', script);
    if (found instanceof Denied || found.refusedBy) continue;
    const { run } = found;
    const isBare = run.policy === 'Execute' && !run.approvals.some(({ from }) => from === 'policy');
    const what = isBare ? `${name} (bare grant)` : name;
    rights.push({ area: 'script', what, wider: [name], content: scriptPin(script) });
    if (!run.runAs) grants.add(run);
    else {
      const delegated = delegatedByGrant.get(run) ?? delegatedRights(run, catalogues);
      delegatedByGrant.set(run, delegated);
      rights.push({ area: 'script', what: `${name} as the policy ${run.policy}` });
      rights.push(...qualified(delegated, `through ${name}`, false));
    }
  }
  const stored = [...grants].flatMap(commonRights);
  if (itemsOfCaller(caller, resolver.items, 'stored').storedOnly.length === 0) return [...rights, ...stored];
  // Told apart, so that it shows as a gain when inline code comes to have them.
  const held = new Set(rights.map(({ area, what }) => `${area} ${what}`));
  const more = stored.filter(({ area, what }) => area !== 'path' && !held.has(`${area} ${what}`));
  return [
    ...rights,
    ...stored.filter(({ area }) => area === 'path'),
    ...qualified(more, 'in stored scripts', true),
  ];
}
