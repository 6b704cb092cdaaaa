import { type KeyObject, sign, verify } from 'node:crypto';
import { join } from 'node:path';
import { type Checkpoint, contract } from '../../../contracts/index.ts';
import { checkpointsName, openIfPresent } from './folder.ts';
import { keyId, type TrustedKeys } from './keys.ts';
import { linesOf } from './lines.ts';

const shape = contract<Checkpoint>('Checkpoint');

/** Not the JSON as written: a checkpoint stays valid when a log collector reorders its fields. */
function signedBytes(checkpoint: Omit<Checkpoint, 'signature'>): Buffer {
  const { v, log, replica, number, time, reason, head, removed, file = '', key } = checkpoint;
  const fields = [v, log, replica, number, time, reason, head.seq, head.hash, removed.seq, removed.hash];
  return Buffer.from(JSON.stringify(['pwshgate checkpoint', ...fields, file, key]));
}

export function signCheckpoint(
  statement: Omit<Checkpoint, 'v' | 'key' | 'signature'>,
  key: KeyObject,
): Checkpoint {
  const unsigned = { v: 1, ...statement, key: keyId(key) } as const;
  return { ...unsigned, signature: sign(null, signedBytes(unsigned), key).toString('base64url') };
}

export type Judged =
  { checkpoint: Checkpoint; fault?: undefined } | { checkpoint?: undefined; fault: string };

export function judgeCheckpoint(json: string, keys: TrustedKeys): Judged {
  let checkpoint: Checkpoint;
  try {
    checkpoint = shape.parse(json);
  } catch {
    return { fault: 'This is not a checkpoint.' };
  }
  const key = keys.get(checkpoint.key);
  if (!key) return { fault: `The checkpoint is signed by an unknown key, ${checkpoint.key.slice(0, 16)}.` };
  const isSigned = verify(null, signedBytes(checkpoint), key, Buffer.from(checkpoint.signature, 'base64url'));
  return isSigned ? { checkpoint } : { fault: "The checkpoint's signature is wrong." };
}

/** The whole lines of a log's checkpoint file. Half a line at its end was never in force. */
export async function checkpointLines(folder: string): Promise<string[]> {
  const file = await openIfPresent(join(folder, checkpointsName));
  if (!file) return [];
  try {
    const found: string[] = [];
    for await (const lines of linesOf(file)) for (const line of lines) found.push(line.toString());
    return found;
  } finally {
    await file.close();
  }
}

export function newest(checkpoints: (Checkpoint | undefined)[]): Checkpoint | undefined {
  return checkpoints.reduce((best, one) => (one && one.number > (best?.number ?? 0) ? one : best), undefined);
}
