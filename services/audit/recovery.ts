import { mkdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { ChainPosition, Checkpoint } from '../../contracts/index.ts';
import {
  currentName,
  hashAfter,
  logBackward,
  nextRotatedName,
  openLogFiles,
  positionOf,
  recordIn,
  samePosition,
  syncFolder,
  unchainedName,
  wholeLinesSize,
} from '../../libs/audit/log/index.ts';

export interface Recovered {
  /** Where the chain goes on. */
  head: ChainPosition;
  /** False when the files do not end there. */
  isIntact: boolean;
  /** Of the last records, oldest first. */
  ids: string[];
}

const idStart = Buffer.from('{"v":1,"id":"');

function idOf(line: Buffer): string | undefined {
  const usual = idStart.compare(line, 0, Math.min(line.length, idStart.length)) === 0;
  const id = usual ? line.toString('utf8', idStart.length, line.indexOf('"', idStart.length)) : undefined;
  return id && !id.includes('\\') ? id : recordIn(line)?.id;
}

async function* lastLines(folder: string): AsyncGenerator<Buffer[]> {
  const files = await openLogFiles(folder);
  try {
    yield* logBackward(folder, files, files.current ? await wholeLinesSize(files.current) : 0);
  } finally {
    await files.current?.close();
  }
}

/**
 * Finds where the chain continues. That is never before the last checkpoint and never on another branch, whatever the files
 * hold: so a log that was cut or rewritten stays broken at that place under all later signatures.
 */
export async function recover(
  folder: string,
  signed: Pick<Checkpoint, 'head' | 'removed' | 'reason'>,
  idCount: number,
): Promise<Recovered> {
  const ids: string[] = [];
  // The lines that no checkpoint covers, each checked against the one before it as that turns up.
  let later: { line: Buffer; position: ChainPosition } | undefined;
  let last: ChainPosition | undefined;
  let isEmpty = true;
  let isLinked: boolean | undefined;
  const leadsTo = (before: ChainPosition): boolean =>
    !later ||
    (later.position.seq === before.seq + 1 && hashAfter(before, later.line) === later.position.hash);

  for await (const lines of lastLines(folder)) {
    for (const line of lines) {
      const id = ids.length < idCount && idOf(line);
      if (id) ids.push(id);
      if (isLinked !== undefined) continue;
      const position = positionOf(line);
      if (isEmpty) last = position;
      isEmpty = false;
      if (!position || !leadsTo(position)) isLinked = false;
      else if (position.seq <= signed.head.seq) isLinked = samePosition(position, signed.head);
      else {
        later = { line, position };
        if (position.seq === signed.head.seq + 1) isLinked = leadsTo(signed.head);
      }
    }
    if (isLinked !== undefined && ids.length >= idCount) break;
  }
  isLinked ??= isEmpty && signed.head.seq === signed.removed.seq;
  // Each start is signed before its first record, so none can follow a stop.
  const isIntact = isLinked && !(later && signed.reason === 'stop');
  return { head: (isIntact && last) || signed.head, isIntact, ids: ids.reverse() };
}

/** Puts away the files of a release that had no chain. False if there are none. */
export async function setAsideUnchained(folder: string): Promise<boolean> {
  let last: Buffer | undefined;
  for await (const lines of lastLines(folder)) {
    [last] = lines;
    if (last) break;
  }
  if (!last || positionOf(last)) return false;
  const { rotated, current } = await openLogFiles(folder);
  await current?.close();
  const aside = join(folder, unchainedName);
  await mkdir(aside, { recursive: true, mode: 0o700 });
  for (const name of rotated) await rename(join(folder, name), join(aside, name));
  if (current) await rename(join(folder, currentName), join(aside, nextRotatedName(rotated)));
  await syncFolder(aside);
  return true;
}
