import { basename, dirname, join, relative } from 'node:path';
import { type PathRule, ProblemError, problem, type TransferOrder } from '../../../contracts/index.ts';
import { grantsRoot } from '../../../libs/access/grant/index.ts';
import {
  customRoot,
  isAbsolute,
  PathEscape,
  segmentsOf,
  stagingPrefix,
} from '../../../libs/access/transfer-paths/index.ts';
import { isWithin, realPath } from '../../../libs/base/files/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';
import { UntrustedLink, WritablePlaces } from '../../../libs/pwsh/sandbox/index.ts';
import { withRealPaths } from '../workers/confinement.ts';
import { fail } from './sink-and-source.ts';

/** A profile's path rule refuses the file. */
export class PathBlocked extends ProblemError {
  constructor(readonly event: AuditEvent) {
    const { profile } = event;
    super(problem('path-blocked', `The profile '${profile}' blocks this path.`, { profile }));
  }
}

/** A file that a caller has named. Nothing has been opened yet. */
export interface FileTarget {
  root: string;
  /** The root's real path. */
  folder: string;
  segments: string[];
  /** Throws if the file may not lie at this real path. Returns what profiles under Audit would have refused. */
  checkPath(real: string): AuditEvent[];
}

/** Where a path leads, whether or not something is there yet. */
const resolvedPath = (path: string): string =>
  realPath(path) ?? join(resolvedPath(dirname(path)), basename(path));

function permits({ allowed, blocked }: PathRule, written: string, real: string): boolean {
  return (
    !blocked.some((folder) => isWithin(written, folder) || isWithin(real, resolvedPath(folder))) &&
    (allowed?.some((folder) => isWithin(real, folder)) ?? true)
  );
}

/** The setting `fileRoots`, and what may not be touched inside them. */
export class FileRoots {
  constructor(
    private readonly roots: Record<string, string>,
    private readonly gatewayPaths: string[],
  ) {}

  get folders(): string[] {
    return Object.values(this.roots);
  }

  target(order: Omit<TransferOrder, 'v' | 'callerId' | 'audit'>): FileTarget {
    const { root, configured, segments } = this.locate(order);
    const gatewayFiles = [...this.gatewayPaths, ...order.hide];
    const written = join(configured, ...segments);
    const { pathRules = [] } = withRealPaths({ pathRules: order.pathRules }, gatewayFiles, order.writable);
    const checkPath = (real: string): AuditEvent[] => {
      const isStaged = real.split('/').some((name) => name.startsWith(stagingPrefix));
      if (isStaged || gatewayFiles.some((path) => isWithin(real, resolvedPath(path))))
        throw new PathEscape('gatewayFile', "The path leads to the gateway's own files.");
      return pathRules
        .filter((rule) => !permits(rule, written, real))
        .map(({ profile, enforced }) => {
          const event = { action: 'pathBlocked', profile, path: real } as const;
          if (enforced) throw new PathBlocked(event);
          return { ...event, enforced };
        });
    };
    return { root, folder: realFolder(root, configured, order.writable, gatewayFiles), segments, checkPath };
  }

  private locate({
    transfer: { root = '', path },
    roots: granted,
  }: Pick<TransferOrder, 'transfer' | 'roots'>): {
    root: string;
    configured: string;
    segments: string[];
  } {
    const segments = segmentsOf(path);
    const usable = Object.entries(this.roots).filter(([name]) => grantsRoot(granted, name));
    if (root.toLowerCase() === customRoot) {
      const absolute = join('/', ...segments);
      for (const [name, configured] of /^[/\\]/.test(path) ? usable : []) {
        const folder = [configured, resolvedPath(configured)].find((one) => isWithin(absolute, one));
        if (folder) return { root: name, configured, segments: segmentsOf(relative(folder, absolute)) };
      }
      throw new PathEscape('outsideRoots', 'The root custom takes an absolute path under a granted root.');
    }
    const found = usable.find(([name]) => name.toLowerCase() === root.toLowerCase());
    if (!found) throw new PathEscape('unknownRoot', `fileRoots has no ${JSON.stringify(root.slice(0, 64))}.`);
    // SPE's client writes a file at the top of a root as /name.
    if (isAbsolute(path) && !/^[/\\][^/\\]*$/.test(path))
      throw new PathEscape('absolute', 'The path is absolute. Give one that starts inside the root.');
    return { root: found[0], configured: found[1], segments };
  }
}

function realFolder(root: string, configured: string, writable: string[], gatewayFiles: string[]): string {
  try {
    const [folder] = new WritablePlaces(writable, gatewayFiles).resolve([configured]);
    return folder ?? fail('file-not-found', `The folder of the root ${root} does not exist.`);
  } catch (error) {
    if (!(error instanceof UntrustedLink)) throw error;
    throw new PathEscape('link', `The root ${root} lies behind a link that a script could have made.`);
  }
}
