import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { auditFolder, logFolders } from '../../../libs/audit/log/index.ts';
import { usageError } from '../../client/index.ts';
import {
  parsePath,
  type StateLocation,
  settingsOf,
  storeKeyOf,
  withBus,
  withStateLocation,
} from '../shared/state-location.ts';

interface BackupOptions extends StateLocation {
  auditLog?: string | false;
  force?: boolean;
}

const example = `
Example:
  pwshgate backup gateway.backup --data .pwshgate`;

export function backupCommand(): Command {
  return withStateLocation(new Command('backup'))
    .summary('write all stored state to a file')
    .description("Write a gateway's stored state to one file. The gateway may be running.")
    .argument('<file>', 'the file to write', parsePath)
    .option(
      '--audit-log <dir>',
      "also carry this audit folder (default with --data: the data folder's)",
      parsePath,
    )
    .option('--no-audit-log', 'leave the audit log out')
    .option('--force', 'replace the file if it is there')
    .addHelpText('after', example)
    .action(backup);
}

async function backup(file: string, options: BackupOptions): Promise<void> {
  const settings = settingsOf(options);
  const { data, auditLog } = options;
  if (existsSync(file) && !statSync(file).isFile()) throw usageError(`${file} is not a regular file.`);
  if (existsSync(file) && !options.force)
    throw usageError(`${file} is there already. Give --force to replace it.`);
  if (data && !existsSync(join(data, 'nats')))
    throw usageError(`${data} is not a data folder of pwshgate dev.`);
  if (auditLog && (await logFolders(auditLog).catch(() => [])).length === 0)
    throw usageError(`There is no audit log that can be read in ${auditLog}.`);
  const logs = auditLog ?? (data && existsSync(auditFolder(data)) && auditFolder(data));

  const { backUp } = await import('../../backup/index.ts');
  const source = { storeKey: storeKeyOf(options, settings), auditFolder: logs ? resolve(logs) : undefined };
  const contents = await withBus('backup', options, settings, (connection) =>
    backUp(file, { ...source, connection }),
  );
  const reminder = 'The store key and the signing key are not in it. Keep a copy of those apart from it.';
  console.log([`Wrote ${file}:`, ...contents.lines(), reminder].join('\n'));
}
