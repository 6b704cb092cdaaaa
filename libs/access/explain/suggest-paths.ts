// Which files a script's commands read and write, and the sandbox that lets them.
import { posix } from 'node:path';
import type { Mention } from '../../../contracts/index.ts';
import { fold } from '../grant/index.ts';
import { fileWriters } from '../role-files/index.ts';
import { usesProviders } from './run-time.ts';

/** `name` only spells a path. `into` writes to what may be a folder. */
type Access = 'name' | 'read' | 'write' | 'into';

/** A * in the path stands for a wildcard, or for a part that is computed. */
export interface PathUse {
  path: string;
  access: Access;
}

const switches = /^(recurse|force|raw|append|file|directory|passthru|nonewline|notype\w*|simplematch|f|r)$/i;
const pathParameters = /^(path|literalpath|filepath|lp|pspath|infile|root|workingdirectory|attachments)$/i;
const alwaysThere = /^\/(usr|s?bin|lib(32|64)?|proc|dev|etc\/(os-release|localtime))(\/|$)/;

/** What a command does with its positional arguments. */
function positionsOf(command: string): (Access | undefined)[] {
  if (/^(Copy-Item|Expand-Archive)$/.test(command)) return ['read', 'into'];
  if (command === 'Compress-Archive') return ['read', 'write'];
  if (command === 'Move-Item') return ['write', 'into'];
  if (/^Select-(String|Xml)$/.test(command)) return [undefined, 'read'];
  if (/^(Join|Split)-Path$|-PS(Drive|Provider)$/.test(command)) return ['name'];
  if (!usesProviders(command)) return [];
  return [fileWriters.includes(command) ? 'write' : 'read'];
}

export function pathsOfCommand(command: string, { arguments: given }: Mention): PathUse[] {
  const positions = positionsOf(command);
  const main = command === 'New-PSDrive' ? 'read' : (positions.find(Boolean) ?? 'read');
  const named = given.some(({ parameter = '' }) => pathParameters.test(parameter));
  const open = named ? positions.slice(1).filter((access) => access !== main) : [...positions];
  const takesPiped = !named && /-(Item|ChildItem|Path|FileHash)$|^Get-Content$/.test(command);
  const accessOf = (parameter: string | undefined): Access | undefined => {
    if (parameter === undefined || switches.test(parameter)) return open.shift();
    if (parameter === '|') return takesPiped ? open.shift() : undefined;
    if (/^(outf|redirectstandard[oe])/i.test(parameter)) return 'write';
    if (/^dest/i.test(parameter)) return positions[1] ?? 'into';
    return pathParameters.test(parameter) ? main : undefined;
  };
  const isPiped = takesPiped && given.at(-1)?.parameter === '|';
  return (isPiped ? [...given.slice(-1), ...given.slice(0, -1)] : given)
    .filter(({ values }) => values.length > 0)
    .flatMap(({ parameter, values }) => {
      const access = accessOf(parameter);
      return access ? values.map((path) => ({ path, access })) : [];
    });
}

/** Nothing says what a program or a method does with a path, so it is taken to read, unless its name says otherwise. */
export function pathsOfOther({ kind, name, arguments: given }: Mention): PathUse[] {
  if (kind === 'method' && !/(File|Directory|Stream|Reader|Writer|Info)::|::(Load|Save)$/i.test(name))
    return [];
  const writes =
    /::(Write|Append|Create|Delete|Move|Save|OpenWrite)|Writer::|^(rm|mv|mkdir|touch|tee)$/i.test(name);
  const copies = /::Copy$|^cp$/i.test(name);
  return (kind === 'method' && /::(Write|Append)/i.test(name) ? given.slice(0, 1) : given).flatMap(
    ({ values }, index) =>
      values
        .filter((path) => /^(\/|\$PSScriptRoot)/.test(path))
        .map((path): PathUse => {
          if (copies && index === given.length - 1) return { path, access: 'into' };
          return { path, access: writes ? 'write' : 'read' };
        }),
  );
}

export function providerOf(path: string): string {
  const drive = fold(/^(\w+):/.exec(path)?.[1] ?? '');
  const named = ['Environment', 'Variable', 'Function', 'Alias'];
  return named.find((name) => drive === (name === 'Environment' ? 'env' : fold(name))) ?? 'FileSystem';
}

/** What to open for an absolute path. Making or removing a file needs its folder, but a top folder is too much. */
export function placeFor({ path, access }: PathUse): string | undefined {
  const whole = posix.normalize(path.replaceAll('\\', '/'));
  const fixed = whole.replace(/\/[^/]*[*?[].*$/s, '/');
  const place = fixed.replace(/(?<=.)\/$/, '');
  if (access === 'read') return alwaysThere.test(place) ? undefined : place;
  if (/^\/(proc|dev)(\/|$)/.test(place)) return undefined;
  const folder = posix.dirname(place);
  const isFolder = fixed.endsWith('/') || (access === 'into' && !posix.extname(place));
  return isFolder || (posix.dirname(folder) === '/' && folder !== '/tmp') ? place : folder;
}

const isWithin = (path: string, folder: string): boolean => `${path}/`.startsWith(`${folder}/`);

/** Without what another entry covers. /tmp is the scratch folder, unless something in the machine's own is opened. */
export function fewestPlaces(
  read: string[],
  write: string[],
  written: string[],
): Record<'read' | 'write', string[]> {
  const ownInTmp = written.filter((path) => posix.dirname(path) === '/tmp');
  const isScratch = (path: string): boolean => path === '/tmp' || ownInTmp.some((own) => isWithin(path, own));
  const keepsScratch = [...read, ...write].every((path) => !isWithin(path, '/tmp') || isScratch(path));
  const outermost = (paths: string[]): string[] =>
    [...new Set(paths)]
      .filter((path) => !(keepsScratch && isScratch(path)))
      .filter((path) => !paths.some((other) => other !== path && isWithin(path, other)))
      .sort();
  return {
    read: outermost(read).filter((path) => !write.some((folder) => isWithin(path, folder))),
    write: outermost(write),
  };
}
