import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describeReadError } from '../../base/text/index.ts';
import type { Finding } from '../../base/yaml-file/index.ts';
import { describeSkipped } from './skipped-files.ts';

export interface FoundFiles {
  files: string[];
  roleFiles: string[];
  folders: string[];
  findings: Finding[];
}

/** The YAML and .psrc files under a folder, or the one file that `root` is. Each counts once, however many links lead to it. */
export function findItemFiles(root: string): FoundFiles {
  const found: FoundFiles = { files: [], roleFiles: [], folders: [], findings: [] };
  const seen = new Set<string>();

  function visit(path: string): void {
    const { real, isFolder } = inspect(path);
    const isRoleFile = /\.psrc$/i.test(path);
    if (!isFolder && path !== root && !isRoleFile && !/\.ya?ml$/i.test(path)) {
      const message = describeSkipped(path);
      if (message) found.findings.push({ severity: 'warning', file: path, line: 1, message });
      return;
    }
    if (seen.has(real)) return;
    seen.add(real);
    if (!isFolder) {
      (isRoleFile ? found.roleFiles : found.files).push(path);
      return;
    }
    found.folders.push(path);
    // A mounted ConfigMap keeps old and new copies of its files in folders whose names start with a dot.
    for (const name of list(path)) if (!name.startsWith('.')) visit(join(path, name));
  }

  function list(folder: string): string[] {
    try {
      return readdirSync(folder).sort();
    } catch (error) {
      const message = `The folder cannot be read. ${describeReadError(error)}`;
      found.findings.push({ severity: 'error', file: folder, line: 0, message });
      return [];
    }
  }

  visit(root);
  return found;
}

/** What cannot be inspected counts as a file, so that reading it reports the cause. */
function inspect(path: string): { real: string; isFolder: boolean } {
  try {
    return { real: realpathSync(path), isFolder: statSync(path).isDirectory() };
  } catch {
    return { real: path, isFolder: false };
  }
}
