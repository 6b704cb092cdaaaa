import { existsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import type { Settings } from '../../../contracts/index.ts';
import {
  auditFolder,
  ownKeyFiles,
  readPublicKey,
  type TrustedKeys,
  trust,
} from '../../../libs/audit/log/index.ts';
import { usageError } from '../../client/index.ts';
import {
  devNatsUrl,
  parsePath,
  type StateLocation,
  settingsOf,
  storeKeyOf,
  withBus,
  withStateLocation,
} from '../shared/state-location.ts';

interface RestoreOptions extends StateLocation {
  auditLog?: string | false;
  force?: boolean;
  check?: boolean;
  ignoreStoreKey?: boolean;
}

const example = `
Example:
  mkdir -m 700 restored && cp -r .pwshgate/credentials restored/
  pwshgate restore gateway.backup --data restored`;

export function restoreCommand(): Command {
  return withStateLocation(new Command('restore'))
    .summary("put a backup's state into a stopped gateway")
    .description("Put a backup's state into a gateway whose services are stopped.")
    .argument('<file>', 'the backup', parsePath)
    .option(
      '--audit-log <dir>',
      "where the audit logs go (default with --data: the data folder's)",
      parsePath,
    )
    .option('--no-audit-log', 'leave the audit logs out')
    .option('--force', 'replace what the target holds')
    .option(
      '--ignore-store-key',
      'go on with another store key; stored secrets and passwords then stop working',
    )
    .option('--check', 'only check the file, and say what it holds')
    .addHelpText('after', example)
    .action(restoreFrom);
}

async function restoreFrom(path: string, options: RestoreOptions): Promise<void> {
  const file = await open(path).catch(({ code }: NodeJS.ErrnoException) => {
    throw usageError(`Cannot read ${path} (${code}).`);
  });
  try {
    if (!(await file.stat()).isFile()) throw usageError(`${path} is not a regular file.`);
    const { Contents, restore } = await import('../../backup/index.ts');
    const contents = await Contents.of(file);
    const listing = [`the backup of ${contents.start?.time}:`, ...contents.lines()].join('\n');
    if (options.check) return console.log(`Checked ${listing}`);

    const settings = settingsOf(options);
    const { data, auditLog, force = false } = options;
    if (data && devNatsUrl(settings.dataDir))
      throw new Error(`pwshgate dev is running on ${data}. Stop it first.`);
    const storeKey = storeKeyOf(options, settings);
    if (!options.ignoreStoreKey && !(await contents.fitsStoreKey(storeKey))) {
      const remedy = data
        ? `Copy the backed-up gateway's to ${join(data, 'credentials', 'store-key')}`
        : "Set storeKey to the backed-up gateway's";
      const fault = storeKey
        ? 'The store key does not match the backup'
        : 'There is no store key to check the backup against';
      throw new Error(
        `${fault}. ${remedy}, or give --ignore-store-key and set every secret and password anew.`,
      );
    }
    const logs = auditLog ?? (data && auditFolder(data));
    const target = {
      force,
      auditFolder: logs ? resolve(logs) : undefined,
      auditKeys: logs ? auditKeysOf(options, settings) : undefined,
    };
    const notes = await withBus('restore', options, settings, (connection) =>
      restore(file, contents, { ...target, connection }),
    );
    console.log([`Restored ${listing}`, ...notes].join('\n'));
  } finally {
    await file.close();
  }
}

/** A data folder without a key will get a new one. Elsewhere the key may just not be on this machine. */
function auditKeysOf({ data }: StateLocation, { dataDir, audit }: Settings): TrustedKeys | undefined {
  const own = audit.signingKeyFile ?? ownKeyFiles(dataDir).signing;
  if (!existsSync(own) && !data) return undefined;
  return trust([own, ...audit.formerKeyFiles].filter((file) => existsSync(file)).map(readPublicKey));
}
