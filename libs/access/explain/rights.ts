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
  type ScriptEndpoint,
  scriptPin,
  whoRefuses,
} from '../grant/index.ts';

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
  | 'sandbox';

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
  const grants = new Set<Grant>();
  const inline = resolver.resolve(caller, 'remoting', { kind: 'inline' });
  if (!(inline instanceof Denied) && opensTo(caller, 'remoting', settings)) {
    grants.add(inline);
    rights.push({ area: 'login', what: 'inline scripts' }, ...commandRights(inline, catalogues));
  }
  const scripts = opensTo(caller, 'restfulv2', settings) ? resolver.items.all('Script') : [];
  for (const script of scripts) {
    const { name } = script;
    const grant = resolver.resolve(caller, 'restfulv2', { kind: 'stored', name });
    if (grant instanceof Denied || whoRefuses(grant, name, script)) continue;
    const content = scriptPin(script);
    grants.add(grant);
    const isBare = grant.policy === 'Execute' && !grant.approvals.some(({ from }) => from === 'policy');
    rights.push({ area: 'script', what: isBare ? `${name} (bare grant)` : name, wider: [name], content });
  }
  return [...rights, ...[...grants].flatMap(commonRights)];
}
