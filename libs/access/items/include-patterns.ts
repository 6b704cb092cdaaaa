import { readdirSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { isWithin, realPath } from '../../base/files/index.ts';
import { describeReadError } from '../../base/text/index.ts';
import { quote } from '../../base/yaml-file/index.ts';
import { isCodeFile, isLike } from '../grant/index.ts';

const maxSteps = 100_000;
const maxDepth = 32;

/** YAML and role files, with the copies that editors leave of them, and secrets as `init` names them. */
const privateName = /\.(ya?ml|psrc|pssc|secret)($|[^a-z\d])/i;

/** A pattern that cannot be followed. Its message is a sentence. */
export class BadPattern extends Error {}

export interface Matches {
  files: string[];
  /** What it names or matches, but no script may have. */
  withheld: { path: string; isNamed: boolean; isLink: boolean }[];
}

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** The same through every link, hard or soft. */
export function identityOf(path: string): string | undefined {
  if (!statsOf(path)) return undefined;
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}:${ino}`;
}

/** Finds the files of the items folder that `include` patterns match. */
export class IncludableFiles {
  private readonly realRoot: string;
  private readonly privateIds: Set<string | undefined>;
  private readonly listings = new Map<string, string[]>();

  constructor(
    private readonly root: string,
    privateFiles: string[],
  ) {
    this.realRoot = realPath(root) ?? root;
    this.privateIds = new Set(privateFiles.map(identityOf));
  }

  /** Those whose listing decided a match. */
  get folders(): string[] {
    return [...this.listings.keys()];
  }

  match(pattern: string, from: string): Matches {
    const { start, names } = this.split(pattern, from);
    const matches: Matches = { files: [], withheld: [] };
    const seen = new Set<string>();
    const visit = (path: string, left: string[], isNamed: boolean, above: string[]): void => {
      const step = `${left.length} ${path}`;
      const [real, stats] = seen.has(step) ? [] : [realPath(path), statsOf(path)];
      if (!real || !stats) return;
      if (seen.add(step).size > maxSteps || above.length > maxDepth)
        throw new BadPattern('It has to search too many folders. Make it narrower.');
      const isFolder = stats.isDirectory();
      if (!isFolder && (!stats.isFile() || left.some((name) => name !== '**'))) return;
      const isLink = !this.holds(real);
      if (isLink || (!isFolder && this.isPrivate(path, real)))
        matches.withheld.push({ path, isNamed, isLink });
      else if (!isFolder) matches.files.push(path);
      else if (!above.includes(real)) {
        // A folder stands for all below it.
        const [name = '**', ...rest] = left;
        const enter = (entry: string, then: string[]): void =>
          visit(join(path, entry), then, isNamed && !/[*?[]/.test(name), [...above, real]);
        if (name === '**' && rest.length > 0) visit(path, rest, false, above);
        for (const entry of this.entriesLike(path, name))
          enter(entry, name === '**' ? [name, ...rest] : rest);
      }
    };
    visit(start, names, true, []);
    return matches;
  }

  private split(pattern: string, from: string): { start: string; names: string[] } {
    if (/^([\\/~]|[a-z]:|\$\{?PSScriptRoot)/i.test(pattern))
      throw new BadPattern('Write it relative to the script, as in lib/*.ps1.');
    const names = pattern.split(/[\\/]/).filter((name) => name !== '' && name !== '.');
    let start = from;
    for (; names[0] === '..'; names.shift()) start = dirname(start);
    if (names.includes('..')) throw new BadPattern('.. may stand only at its start.');
    if (!isWithin(start, this.root) || !isWithin(from, this.root))
      throw new BadPattern('It leaves the items folder.');
    if (names.some((name) => name.startsWith('.')))
      throw new BadPattern('A name that starts with a dot is never included.');
    return { start, names };
  }

  /** A mounted ConfigMap keeps its files in folders whose names start with two dots. */
  private holds(real: string): boolean {
    const names = relative(this.realRoot, real).split(sep);
    return isWithin(real, this.realRoot) && !names.some((name) => /^\.[^.]/.test(name));
  }

  private isPrivate(path: string, real: string): boolean {
    return (
      [path, real].some((one) => privateName.test(basename(one)) && !isCodeFile(one)) ||
      this.privateIds.has(identityOf(path))
    );
  }

  private entriesLike(folder: string, name: string): string[] {
    const entries = this.listings.get(folder) ?? this.list(folder);
    return entries.includes(name) && !name.includes('*')
      ? [name]
      : entries.filter((one) => isLike(one, name));
  }

  private list(folder: string): string[] {
    try {
      const entries = readdirSync(folder).filter((name) => !name.startsWith('.'));
      this.listings.set(folder, entries);
      return entries;
    } catch (error) {
      throw new BadPattern(
        `The folder ${quote(basename(folder))} cannot be read. ${describeReadError(error)}`,
      );
    }
  }
}
