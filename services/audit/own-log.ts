import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../../contracts/index.ts';
import {
  auditFolder,
  lockFolder,
  provideOwnKey,
  readPublicKey,
  readSigningKey,
  unchainedName,
} from '../../libs/audit/log/index.ts';
import type { Log } from '../../libs/base/service/index.ts';
import type { Witness } from './checkpointer.ts';
import { LogFile } from './log-file.ts';

/** A replica with a name has the subfolder of that name. Any other takes the first folder that nobody holds. */
export function lockOwnFolder(root: string, replica?: string): { folder: string; release(): void } {
  if (replica === unchainedName) throw new Error(`audit.replica cannot be ${unchainedName}.`);
  for (let place = 1; ; place++) {
    const folder = join(root, replica ?? (place === 1 ? '' : `replica-${place}`));
    const release = lockFolder(folder);
    if (release) return { folder, release };
    if (replica)
      throw new Error(`Another audit service writes to ${folder}. Give each its own audit.replica.`);
  }
}

/** Opens the log that this replica alone writes. */
export async function openOwnLog({ dataDir, audit }: Settings, witness: Witness, log: Log): Promise<LogFile> {
  const { signingKeyFile, formerKeyFiles, rotateBytes, keepDays, checkpointSeconds } = audit;
  const key = signingKeyFile ? readSigningKey(signingKeyFile) : provideOwnKey(dataDir);
  const formerKeys = formerKeyFiles.map(readPublicKey);
  const { folder, release } = lockOwnFolder(auditFolder(dataDir), audit.replica);
  if (!signingKeyFile)
    log.info('audit.signingKeyFile is not set, so the key in the data folder signs the log');
  const replica = audit.replica ?? hostname();
  const limits = { rotateBytes, keepDays, checkpointSeconds };
  return LogFile.open(folder, { ...limits, replica, key, formerKeys, witness, log, release });
}
