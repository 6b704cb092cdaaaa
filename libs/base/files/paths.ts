import { realpathSync, statSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import type { SandboxPlan } from '../../pwsh/sandbox/isolation.ts';

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** Undefined when nothing is there. */
export function realPath(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

export function realPaths(paths: string[]): string[] {
  return [...new Set(paths.flatMap((path) => realPath(path) ?? []))];
}

export function ancestorsOf(path: string): string[] {
  const parent = dirname(path);
  return parent === path ? [] : [parent, ...ancestorsOf(parent)];
}

/**
 * Changes when a hidden file or folder is created or replaced. A mount covers the file that was there at the
 * start, and an editor's save puts a new one in its place, so a worker from before the change must go.
 */
export function hiddenIdentity({
  sandbox,
  hide,
  block = [],
}: Pick<SandboxPlan, 'sandbox' | 'hide' | 'block'>): string {
  const seesFiles = sandbox === 'host' || sandbox.read.length + sandbox.write.length > 0;
  const identify = (path: string): string => {
    try {
      const { ino, birthtimeMs } = statSync(path);
      return `${ino}.${birthtimeMs}`;
    } catch {
      return '';
    }
  };
  return [...(seesFiles ? hide : []), ...block].map(identify).join();
}
