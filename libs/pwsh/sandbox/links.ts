import { readlinkSync } from 'node:fs';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { isWithin, realPath } from '../../base/files/index.ts';

const maxLinks = 40;

/** A granted path leads through a link that a script could have made. */
export class UntrustedLink extends Error {
  constructor(path: string, link: string) {
    super(
      `The granted path ${path} is not opened: ${link} is a link in a folder that scripts may write. ` +
        'Remove the link, or grant the real path.',
    );
  }
}

interface Trace {
  /** Where the path leads, whether or not something is there. */
  real: string;
  /** Where each link on the way really lies. */
  links: string[];
}

function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

function trace(path: string): Trace {
  const links: string[] = [];
  const walk = (from: string, rest: string): string =>
    rest.split(sep).reduce(
      (folder, name) => {
        const next = join(folder, name);
        const target = links.length < maxLinks ? linkTarget(next) : undefined;
        if (target === undefined) return next;
        links.push(next);
        return walk(folder, target);
      },
      isAbsolute(rest) ? sep : from,
    );
  return { real: walk(process.cwd(), path), links };
}

const liesIn = (path: string, folders: string[]): boolean =>
  path !== sep && folders.some((folder) => isWithin(dirname(path), folder));

/** The places where a script, under any grant, can put a link. */
export class WritablePlaces {
  private readonly open: string[];
  private readonly guarded: string[];

  /** @param guarded What no script can change, even inside a writable folder. */
  constructor(writable: string[], guarded: string[] = []) {
    const traces = writable.map(trace);
    const plain = traces.filter(({ links }) => links.length === 0).map(({ real }) => real);
    const endsOutside = (all: Trace[], folders: string[]): string[] =>
      all.filter(({ links }) => !links.some((link) => liesIn(link, folders))).map(({ real }) => real);
    const guardedTraces = writable.length > 0 ? guarded.map(trace) : [];
    // A writable path that leads through a link in a writable folder is never opened, so its target does not count.
    this.open = endsOutside(traces, plain);
    // Nor may a writable path that was just left out be opened after all, through a link in a guarded folder.
    this.guarded = endsOutside(guardedTraces, this.open).filter(
      (folder) => !traces.some(({ links }) => links.some((link) => liesIn(link, [folder]))),
    );
  }

  /** Whether a script could put something else at this real path. */
  isReplaceable(path: string): boolean {
    return liesIn(path, this.open) && !liesIn(path, this.guarded);
  }

  /** The real paths of those that exist. Throws UntrustedLink, unless `untrusted` says to leave such a path out. */
  resolve(paths: string[], untrusted: 'throw' | 'omit' = 'throw'): string[] {
    const found = paths.flatMap((path) => {
      const { real, links } = trace(path);
      const link = links.find((place) => this.isReplaceable(place));
      if (link && untrusted === 'throw') throw new UntrustedLink(path, link);
      return !link && realPath(real) === real ? real : [];
    });
    return [...new Set(found)];
  }
}
