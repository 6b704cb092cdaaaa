import type { FileHandle } from 'node:fs/promises';
import type { TrustedKeys } from '../../libs/audit/log/index.ts';
import {
  type Connection,
  clearedStreams,
  StreamCopies,
  type StreamFiller,
  storedStreams,
  streams,
  subjects,
} from '../../libs/bus/index.ts';
import { readArchive } from './archive.ts';
import type { Contents } from './contents.ts';
import { LogRestorer } from './log-copies.ts';
import { UnfinishedWork } from './unfinished-work.ts';

export interface RestoreTarget {
  connection: Connection;
  /** Replace what is there. */
  force: boolean;
  auditFolder: string | undefined;
  /** What the target's audit service trusts, if that is known. */
  auditKeys: TrustedKeys | undefined;
}

/** `contents` comes from a first reading of the file, which has proved it whole. Returns what people should know. */
export async function restore(
  file: FileHandle,
  contents: Contents,
  target: RestoreTarget,
): Promise<string[]> {
  const { connection, auditFolder } = target;
  const copies = new StreamCopies(connection);
  await checkTarget(copies, target.force);
  const logs = new LogRestorer();
  try {
    const notes = auditFolder ? await logs.plan(auditFolder, contents.logs, target.auditKeys) : [];
    if (!auditFolder && contents.logs.size > 0)
      notes.push('The audit logs were left out. Give --audit-log to restore them.');
    await tryReplicas(copies, connection);
    const lost = await fill(file, copies, logs, connection).catch((error) => {
      throw new Error(
        `The restore stopped halfway: ${error.message}\nDo not start the services. Run it again with --force.`,
      );
    });
    return lost > 0 ? [...notes, `Jobs that had not ended are now lost: ${lost}.`] : notes;
  } finally {
    await logs.close();
  }
}

async function checkTarget(copies: StreamCopies, force: boolean): Promise<void> {
  const running = await copies.runningServices();
  if (running.length > 0) throw new Error(`Stop the services first. Still connected: ${running.join(', ')}.`);
  if (force) return;
  for (const name of [...storedStreams.map((stream) => stream.name), ...clearedStreams]) {
    if (await copies.count(name))
      throw new Error(
        `The target is not empty: ${name} has messages. Give --force to replace what it holds.`,
      );
  }
}

/** Finds out that there are too few servers while nothing has been removed. */
async function tryReplicas(copies: StreamCopies, { replicas }: Connection): Promise<void> {
  if (replicas === 1) return;
  const name = streams.restoreTrial;
  await copies.remove(name);
  await copies.filler({ type: 'stream', name, config: {}, readers: [] }).catch((error) => {
    throw new Error(
      `NATS cannot keep ${replicas} copies of a stream: ${error.message}. Check nats.replicas.`,
    );
  });
  await copies.remove(name);
}

async function fill(
  file: FileHandle,
  copies: StreamCopies,
  logs: LogRestorer,
  connection: Connection,
): Promise<number> {
  for (const name of clearedStreams) await copies.purge(name);
  for (const { name, isMerged } of storedStreams) if (!isMerged) await copies.remove(name);
  const unfinished = new UnfinishedWork();
  let stream = '';
  let filler: StreamFiller | undefined;
  for await (const [entry, data] of readArchive(file)) {
    if (entry.type === 'log') await logs.add(entry, data);
    if (entry.type === 'stream') {
      await filler?.finish();
      stream = entry.name;
      filler = await copies.filler(entry);
    }
    if (entry.type !== 'message') continue;
    // An older checkpoint in place of a later one would hide what the log has lost.
    if (stream === streams.checkpoints && (await copies.holds(stream, entry.subject))) continue;
    await filler?.add(entry, unfinished.settle(stream, entry.subject, data));
  }
  await filler?.finish();
  await logs.finish();
  const events = unfinished.events();
  for (const message of events) await connection.store(subjects.events('policy'), message);
  return events.length;
}
