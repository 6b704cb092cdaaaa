import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { DiskRoom, Settings } from '../../contracts/index.ts';
import { keyId, readPublicKey, readSigningKey } from '../../libs/audit/log/index.ts';
import { diskRoom } from '../../libs/base/telemetry/index.ts';
import { type Diagnosis, fault, messageOf, ok, warning } from './diagnosis.ts';

const leastBytes = 256 << 20;

export function judgeDisk(place: string, { freeBytes, totalBytes }: DiskRoom): Diagnosis {
  const share = freeBytes / totalBytes;
  const found = `The audit log ${place} has ${(freeBytes / 2 ** 30).toFixed(1)} GiB free (${Math.floor(share * 100)}%).`;
  const advice = 'Grow the disk, or lower audit.keepDays. Scripts stop when audit cannot write.';
  if (freeBytes < leastBytes) return fault('disk', found, advice);
  return share < 0.1 ? warning('disk', found, advice) : ok('disk', found);
}

export async function checkAuditFolder({ dataDir }: Settings): Promise<Diagnosis> {
  const folder = join(dataDir, 'audit');
  let nearest = folder;
  while (!existsSync(nearest)) nearest = dirname(nearest);
  try {
    if (!statSync(nearest).isDirectory()) throw new Error(`${nearest} is not a folder`);
    accessSync(nearest, constants.W_OK);
    const room = await diskRoom(nearest);
    if (!room) throw new Error('its file system gives no size');
    return judgeDisk(`in ${folder}`, room);
  } catch (error) {
    const found = `The audit log cannot be kept in ${folder}: ${messageOf(error)}.`;
    return fault('disk', found, "Set dataDir to a folder that the audit service's user owns.");
  }
}

export function checkSigningKey({ audit }: Settings, isDev: boolean): Diagnosis {
  const check = 'signing key';
  const file = audit.signingKeyFile;
  const make = 'openssl genpkey -algorithm ed25519';
  try {
    for (const former of audit.formerKeyFiles) readPublicKey(former);
  } catch (error) {
    return fault(check, messageOf(error), 'Restore the file, or correct audit.formerKeyFiles.');
  }
  if (!file) {
    if (isDev) return ok(check, 'dev signs the audit log with a key of its own.');
    const found =
      'The key that signs the audit log lies beside it, so whoever can change the log can sign it.';
    return warning(check, found, `Set audit.signingKeyFile to a key kept elsewhere (${make}).`);
  }
  try {
    const id = keyId(readSigningKey(file));
    return process.platform !== 'win32' && statSync(file).mode & constants.S_IROTH
      ? warning(
          check,
          `${file} is open to every user who can reach it.`,
          'Use chmod o-r, or keep it in a closed folder.',
        )
      : ok(check, `The key ${id} signs the audit log.`);
  } catch (error) {
    return fault(check, messageOf(error), `Restore the file. For a new log, make a key with ${make}.`);
  }
}
