import { existsSync } from 'node:fs';
import { type FileHandle, mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { join, relative } from 'node:path';
import type { BackupLogPart } from '../../contracts/index.ts';
import {
  checkpointLines,
  checkpointsName,
  currentName,
  identityName,
  judgeCheckpoint,
  lockFolder,
  logFolders,
  openLogFiles,
  rotatedNames,
  syncFolder,
  type TrustedKeys,
  unchainedName,
  unlessMissing,
  wholeLinesSize,
} from '../../libs/audit/log/index.ts';
import type { Frame } from './archive.ts';

const partBytes = 1 << 20;

async function* partsOf(entry: BackupLogPart, file: FileHandle, size: number): AsyncGenerator<Frame> {
  for (let at = 0; at === 0 || at < size; at += partBytes) {
    const part = Buffer.alloc(Math.min(partBytes, size - at));
    const { bytesRead } = await file.read(part, 0, part.length, at);
    yield [entry, part.subarray(0, bytesRead)];
  }
}

/** Each log as it was at one moment, also while it is written: its checkpoints first, which sign only what is there. */
export async function* logFrames(root: string): AsyncGenerator<Frame> {
  for (const path of await logFolders(root)) {
    const entry = (file: string): BackupLogPart => ({ type: 'log', folder: relative(root, path), file });
    const checkpoints = await checkpointLines(path);
    const { rotated, current } = await openLogFiles(path);
    try {
      const size = current ? await wholeLinesSize(current) : 0;
      const isStopped = checkpoints.at(-1)?.includes('"reason":"stop"');
      if (isStopped && (await checkpointLines(path)).at(-1) !== checkpoints.at(-1))
        throw new Error(`An audit service started on ${path} just now. Run the backup again.`);
      for (const line of checkpoints) yield [entry(checkpointsName), Buffer.from(`${line}\n`)];
      const old = (await rotatedNames(join(path, unchainedName)).catch(unlessMissing)) ?? [];
      const identity = existsSync(join(path, identityName)) ? [identityName] : [];
      for (const name of [...identity, ...rotated, ...old.map((one) => `${unchainedName}/${one}`)]) {
        const file = await open(join(path, name)).catch(unlessMissing);
        if (!file) throw new Error(`${join(path, name)} was removed just now. Run the backup again.`);
        try {
          yield* partsOf(entry(name), file, (await file.stat()).size);
        } finally {
          await file.close();
        }
      }
      if (current) yield* partsOf(entry(currentName), current, size);
    } finally {
      await current?.close();
    }
  }
}

/** What a first reading learns of one log in a backup. */
export interface BackedUpLog {
  identity: string;
  lastCheckpoint: string;
}

/** Puts a backup's logs into an audit folder. It overwrites nothing, since a log that is there may be the later one. */
export class LogRestorer {
  /** By the folder in the backup. */
  private readonly places = new Map<
    string,
    { path: string; draft: string; files: Set<string>; release(): void }
  >();
  private writing: { path: string; file: FileHandle } | undefined;

  /** Returns what people should know. */
  async plan(root: string, logs: Map<string, BackedUpLog>, keys: TrustedKeys | undefined): Promise<string[]> {
    const present = new Map<string, string>();
    for (const folder of (await logFolders(root).catch(unlessMissing)) ?? [])
      present.set(
        folder,
        (await readFile(join(folder, identityName), 'utf8').catch(unlessMissing)) ?? folder,
      );
    const notes: string[] = [];
    for (const [folder, { identity, lastCheckpoint }] of logs) {
      const [same] = [...present].find(([, other]) => other === identity) ?? [];
      if (same) {
        notes.push(`The audit log in ${same} is the backup's own, and stays as it is.`);
        continue;
      }
      // A replica does not start on a log that its key did not sign.
      const isForeign =
        keys !== undefined && lastCheckpoint !== '' && !judgeCheckpoint(lastCheckpoint, keys).checkpoint;
      let path = join(root, folder);
      if (isForeign || present.has(path)) {
        const why = isForeign ? 'another key signed it' : `${path} holds another`;
        for (let n = 1; n === 1 || present.has(path) || existsSync(path); n++)
          path = join(root, `restored-${n}`);
        notes.push(`An audit log went to ${path}, because ${why}.`);
      }
      present.set(path, identity);
      const release = lockFolder(path);
      if (!release) throw new Error(`An audit service holds ${path}. Stop it first.`);
      const draft = join(path, '.restoring', 'log');
      this.places.set(folder, { path, draft, files: new Set(), release });
      await rm(draft, { recursive: true, force: true });
    }
    return notes;
  }

  async add({ folder, file }: BackupLogPart, data: Uint8Array): Promise<void> {
    const place = this.places.get(folder);
    if (!place) return;
    const path = join(place.draft, file);
    if (this.writing?.path !== path) {
      await this.endFile();
      await mkdir(join(path, '..'), { recursive: true, mode: 0o700 });
      this.writing = { path, file: await open(path, 'wx', 0o600) };
      place.files.add(file.split('/')[0] ?? file);
    }
    await this.writing.file.appendFile(data);
  }

  /** The files get their places only now, so that an interrupted restore leaves no half of a log. */
  async finish(): Promise<void> {
    await this.endFile();
    for (const { path, draft, files } of this.places.values()) {
      for (const name of files) await rename(join(draft, name), join(path, name));
      await syncFolder(path);
    }
  }

  async close(): Promise<void> {
    await this.writing?.file.close();
    for (const { draft, release } of this.places.values())
      await rm(join(draft, '..'), { recursive: true, force: true }).finally(release);
  }

  private async endFile(): Promise<void> {
    await this.writing?.file.datasync();
    await this.writing?.file.close();
    this.writing = undefined;
  }
}
