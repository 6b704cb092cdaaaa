import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Sandbox } from '../../contracts/index.ts';
import { ancestorsOf } from '../base/files/index.ts';
import { labelOf, type Path, type Report } from '../base/yaml-file/index.ts';
import { resolveHosts } from './hosts.ts';

const maxPathLength = 4096;

/** Makes absolute a path that a user wrote at `at`. */
export type Locator = (written: string, at: Path) => string;

/** A path in `file` is relative to it; one from a variable or a default, to the working folder. */
export function locator(file: string | undefined, report: Report): Locator {
  return (written: string, at: Path): string => {
    if (written.includes('\0')) report.error(at, 'A path cannot hold a NUL character.');
    if (written.length > maxPathLength) {
      report.error(at, `A path has at most ${maxPathLength} characters.`);
      return resolve('/', 'too long');
    }
    const isInFile = file !== undefined && report.isWritten(at) && report.placeOf(at).file === file;
    const path = isInFile ? resolve(dirname(file), written) : resolve(written);
    // A file that is read at once has an error of its own.
    const fault = !/(^f|F)ile$/.test(`${at.at(-1)}`) && describePathFault(written);
    if (fault && !existsSync(path)) report.warn(at, `${labelOf(at)} names nothing on this machine. ${fault}`);
    return path;
  };
}

/** What a Windows shell would make of a path, but is plain text here. */
export function describePathFault(written: string): string | undefined {
  if (/^[a-z]:([\\/]|$)|^\\\\/i.test(written)) return 'It is a Windows path. Write it as this system has it.';
  if (/^~|%\w+%|\$[\w{]/.test(written)) return '~ and variables are not expanded. Write the path out.';
  if (/[*?]/.test(written)) return 'A path covers all below it, and takes no wildcards.';
  if (/[,;]|[: ]\/(?!\/)/.test(written)) return 'It counts as one path. Give each path an entry of its own.';
  if (written.includes('\\')) return 'Folders are separated by /, not by a backslash.';
  return /^\w+:/.test(written) ? 'It must be a plain path, with no drive, provider or scheme.' : undefined;
}

export function locateAll(written: string[], at: Path, locate: Locator): string[] {
  return written.map((path, index) => locate(path, [...at, index]));
}

export function resolveSandbox(
  sandbox: Sandbox,
  locate: Locator,
  report: Report,
  holder: Path = [],
): Sandbox {
  if (sandbox === 'host') {
    report.warn(
      [...holder, 'sandbox'],
      "sandbox: host gives scripts the files, processes and network of the executor's machine.",
    );
    return sandbox;
  }
  // ajv fills in no defaults inside alternatives.
  const { read = [], write = [], network = false } = sandbox;
  return {
    read: locateAll(read, [...holder, 'sandbox', 'read'], locate),
    write: locateAll(write, [...holder, 'sandbox', 'write'], locate),
    network,
    ...resolveHosts(sandbox, [...holder, 'sandbox'], report),
  };
}

/** For a writable path that holds one of the guarded ones, or lies inside it, says what is at stake. */
export function overlapsWith(
  guardedPaths: string[],
): (writable: string, setting?: string) => string | undefined {
  let guarded: PathIndex | undefined;
  return (writable, setting = 'sandbox.write') => {
    guarded ??= new PathIndex(guardedPaths);
    const other = guarded.around(writable) ?? guarded.within(writable);
    return (
      other &&
      `${setting} overlaps ${other}. A script that changes modules, items or settings can widen its own rights.`
    );
  };
}

/** Finds one of many paths by where it lies, after links are resolved. */
export class PathIndex {
  private readonly exact = new Map<string, string>();
  private readonly below = new Map<string, string>();

  constructor(paths: string[]) {
    for (const path of paths.toReversed()) {
      const real = withoutLinks(path);
      this.exact.set(real, path);
      for (const folder of [real, ...ancestorsOf(real)]) this.below.set(folder, path);
    }
  }

  /** The outermost that is `path`, or holds it. */
  around(path: string): string | undefined {
    const real = withoutLinks(path);
    return [real, ...ancestorsOf(real)].map((one) => this.exact.get(one)).findLast(Boolean);
  }

  /** The first that is `folder`, or lies in it. */
  within(folder: string): string | undefined {
    return this.below.get(withoutLinks(folder));
  }
}

export function withoutLinks(path: string): string {
  const absolute = resolve(path);
  try {
    return realpathSync.native(absolute);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT' && dirname(absolute) !== absolute;
    return isMissing ? join(withoutLinks(dirname(absolute)), basename(absolute)) : absolute;
  }
}
