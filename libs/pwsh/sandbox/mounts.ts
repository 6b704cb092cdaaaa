import { lstatSync, readlinkSync, statSync } from 'node:fs';
import type { SandboxRules } from '../../../contracts/index.ts';
import { ancestorsOf, isWithin, realPath, realPaths } from '../../base/files/index.ts';
import { packagePath } from '../../base/package/index.ts';
import type { SandboxPlan } from './isolation.ts';
import { WritablePlaces } from './links.ts';
import { relayFolderInside, resolverArguments } from './network/relayed-files.ts';
import type { PinnedPaths } from './pinned-paths.ts';

/** What .NET and the usual programs cannot start without. None of it is secret. */
const systemPaths = ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64'].concat(
  ['ld.so.cache', 'alternatives', 'localtime', 'os-release', 'ssl/openssl.cnf'].map((name) => `/etc/${name}`),
);

const resolverPaths = ['resolv.conf', 'hosts', 'nsswitch.conf'].map((name) => `/etc/${name}`);
const authorityPaths = ['ssl/certs', 'pki/tls/certs', 'pki/ca-trust'].map((name) => `/etc/${name}`);

/** The sandbox has its own. */
const kernelPaths = ['/proc', '/dev'];

type Access = 'read' | 'write' | 'none';

/** Real paths with the access that holds from there down. The deepest entry above a path decides. */
class AccessMap extends Map<string, Access> {
  at(path: string): Access | undefined {
    return [path, ...ancestorsOf(path)]
      .map((place) => this.get(place))
      .find((access) => access !== undefined);
  }

  narrow(path: string, access: 'read' | 'none'): void {
    for (const [inner, granted] of this) {
      if (isWithin(inner, path) && (granted === 'write' || access === 'none')) this.set(inner, access);
    }
    const outer = this.at(path);
    if (outer === 'write' || (outer === 'read' && access === 'none')) this.set(path, access);
  }
}

function accessMap(
  plan: SandboxPlan,
  rules: SandboxRules,
  system: string[],
  places: WritablePlaces,
): AccessMap {
  const needs = places.resolve(plan.needs);
  const read = places.resolve(rules.read);
  const map = new AccessMap();
  const grantable = (path: string): boolean => !kernelPaths.some((kernel) => isWithin(path, kernel));
  for (const path of places.resolve(rules.write).filter(grantable)) map.set(path, 'write');
  for (const path of [...realPaths(system), ...read].filter(grantable))
    if (!map.at(path)) map.set(path, 'read');
  for (const path of read.filter(grantable)) if (map.at(path) === 'write') map.set(path, 'write');
  for (const path of realPaths(plan.block ?? []).filter(grantable)) map.narrow(path, 'none');
  for (const path of realPaths(system)) if (map.at(path) === 'none') map.set(path, 'read');
  for (const path of [...realPaths(plan.protect), ...needs]) map.narrow(path, 'read');
  for (const path of realPaths(plan.hide)) map.narrow(path, 'none');
  for (const path of needs) if (map.at(path) !== 'read') map.set(path, 'read');
  // A needed folder may itself hold something hidden.
  for (const path of realPaths(plan.hide)) if (map.at(path) === 'read') map.set(path, 'none');

  // A mount point cannot be renamed. Without this a script could move a guarded folder's parent aside and
  // put its own items or code where the gateway looks for them, or a link where a granted folder was.
  for (const parent of [...map.keys()].flatMap(ancestorsOf))
    if (map.at(parent) === 'write') map.set(parent, 'write');
  return map;
}

function mountArguments(path: string, access: Access, pinned: PinnedPaths | undefined): string[] {
  if (access !== 'none') {
    const bind = access === 'read' ? '--ro-bind' : '--bind';
    return pinned ? [`${bind}-fd`, `${pinned.pin(path)}`, path] : [bind, path, path];
  }
  return statSync(path).isDirectory() ? ['--tmpfs', path] : ['--ro-bind', '/dev/null', path];
}

/** Makes a path that leads through a link work under the name that it was granted by. */
function linkArguments(paths: string[], map: AccessMap): string[] {
  const links = new Map<string, string>();
  for (const place of paths.flatMap((path) => [path, ...ancestorsOf(path)])) {
    const target = realPath(place);
    const parent = realPath(ancestorsOf(place)[0] ?? place);
    if (!target || parent !== ancestorsOf(place)[0] || map.at(place) || !lstatSync(place).isSymbolicLink())
      continue;
    // A time zone is known by the name in its link.
    links.set(
      place,
      place === '/etc/localtime' && readlinkSync(place).startsWith('/usr/') ? readlinkSync(place) : target,
    );
  }
  return [...links].flatMap(([place, target]) => ['--symlink', target, place]);
}

/** The folders on the machine that one worker alone sees. */
export interface OwnFolders {
  scripts?: string;
  relay?: string;
}

/** The bubblewrap arguments that build a worker's file system, and where its own folders are in it. */
export function fileSystem(
  plan: SandboxPlan,
  scratchOptions: string[],
  pinned: PinnedPaths | undefined,
  { scripts, relay }: OwnFolders,
): { args: string[]; scratch: string; scriptsSeenAs: string } {
  const { sandbox } = plan;
  const onHost = sandbox === 'host';
  const machine = plan.readOnlyHost ? { read: ['/'], write: [] } : { read: [], write: ['/'] };
  const rules: SandboxRules = onHost ? { ...machine, network: true } : sandbox;
  const system = [
    ...systemPaths,
    ...(rules.network ? resolverPaths : []),
    ...(rules.network || relay ? authorityPaths : []),
  ];
  const writable = [...(plan.writable ?? []), ...(onHost ? [] : rules.write)];
  const places = new WritablePlaces(writable, [...plan.protect, ...plan.hide]);
  const map = accessMap(plan, rules, system, places);
  const mounts = [...map].sort(([a], [b]) => a.length - b.length);
  const ownRoot = !map.has('/');
  // Under the machine's own root no mount point may be made.
  const scratch = ownRoot ? '/scratch' : '/dev/shm';
  const scriptsSeenAs = ownRoot ? '/stored-script' : '/dev/stored-script';
  const named = [...system, ...rules.read, ...rules.write, ...plan.needs];
  const uses = (folder: string): boolean => [...map.keys(), ...named].some((path) => isWithin(path, folder));
  const accounts = ['passwd', 'group'].filter((name) => !map.at(`/etc/${name}`) || map.at('/etc') === 'none');

  const args = [
    ...mounts.flatMap(([path, access]) =>
      mountArguments(path, access, places.isReplaceable(path) ? pinned : undefined),
    ),
    ...linkArguments(named, map),
    ...accounts.flatMap((name) => ['--ro-bind', packagePath('libs/pwsh/sandbox/etc', name), `/etc/${name}`]),
    ...(relay ? resolverArguments((path) => (map.at(path) ?? 'none') !== 'none') : []),
    ...(ownRoot && !uses('/tmp') ? ['--symlink', scratch, '/tmp'] : []),
    ...(onHost ? ['--ro-bind', '/proc/sys', '/proc/sys'] : ['--proc', '/proc']),
    ...['--dev', '/dev', ...scratchOptions, '--tmpfs', scratch],
    ...(scripts ? ['--ro-bind', scripts, scriptsSeenAs] : []),
    ...(relay ? ['--ro-bind', relay, relayFolderInside] : []),
    ...mounts
      .filter(([path, access]) => access === 'none' && statSync(path).isDirectory())
      .flatMap(([path]) => ['--remount-ro', path]),
    ...['--remount-ro', '/dev', ...(ownRoot ? ['--remount-ro', '/'] : []), '--chdir', scratch],
  ];
  return { args, scratch, scriptsSeenAs };
}
