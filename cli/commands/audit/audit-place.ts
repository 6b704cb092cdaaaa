import { resolve } from 'node:path';
import type { Command } from 'commander';
import { auditFolder, logFolders } from '../../../libs/audit/log/index.ts';
import { usageError } from '../../client/index.ts';
import { type StateLocation, settingsOf, withStateLocation } from '../shared/state-location.ts';

export interface LogPlace extends StateLocation {
  json?: boolean;
}

export function withLogPlace(command: Command): Command {
  return withStateLocation(command).argument(
    '[folders...]',
    'audit folders (default: audit in the data folder)',
  );
}

/** Returns what lists the logs there. It throws if there are none, unless that is for the caller to judge. */
export function findLogs(given: string[], place: LogPlace, mayBeNone = false): () => Promise<string[]> {
  const roots = given.length > 0 ? given : [auditFolder(settingsOf(place, { skipSecrets: true }).dataDir)];
  return async () => {
    const found = new Set<string>();
    for (const root of roots) {
      const folders = await logFolders(resolve(root)).catch(({ code }: NodeJS.ErrnoException) => {
        if (code !== 'ENOENT') throw usageError(`Cannot read the folder ${root} (${code}).`);
        return [];
      });
      if (folders.length === 0 && !mayBeNone)
        throw usageError(`There is no audit log in ${root}. Name its folder, or give --data or --config.`);
      for (const folder of folders) found.add(folder);
    }
    return [...found];
  };
}
