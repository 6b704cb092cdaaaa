import { type Finding, quote } from '../../base/yaml-file/index.ts';
import { overlapsWith } from '../../settings/index.ts';
import type { LoadedItems } from './loaded.ts';

/** Tells which commands and modules are installed. */
export interface Installation {
  hasCommand(name: string): boolean;
  hasModule(name: string): boolean;
  /** Whether an entry of a blocklist, which may have wildcards, names anything. */
  hasMatch(entry: string): boolean;
}

/** The commands and modules that are listed, but that are not installed. */
export function warnAboutInstallation(
  { references }: Pick<LoadedItems, 'references'>,
  installed: Installation,
): Finding[] {
  return references.flatMap(({ type, name, place }): Finding[] => {
    const warning = (message: string): Finding[] => [{ severity: 'warning', ...place, message }];
    if (type === 'blockedCommand' && !installed.hasMatch(name))
      return warning(`${quote(name)} matches no installed command, so it blocks nothing yet.`);
    const isMissing =
      type === 'command' ? !installed.hasCommand(name) : type === 'module' && !installed.hasModule(name);
    return isMissing ? warning(`The ${type} ${quote(name)} is not installed.`) : [];
  });
}

/** The writable sandbox paths that overlap a guarded path, or anything that the items were read from. */
export function warnAboutWritablePaths(
  loaded: Pick<LoadedItems, 'references' | 'folders' | 'files' | 'sharedFiles'>,
  guardedPaths: string[],
): Finding[] {
  const describeOverlap = overlapsWith([
    ...guardedPaths,
    ...loaded.folders,
    ...loaded.files,
    ...loaded.sharedFiles,
  ]);
  return loaded.references.flatMap(({ type, name, place }): Finding[] => {
    const message = type === 'writablePath' && describeOverlap(name);
    return message ? [{ severity: 'warning', ...place, message }] : [];
  });
}
