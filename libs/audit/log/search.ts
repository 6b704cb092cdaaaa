import { setTimeout as sleep } from 'node:timers/promises';
import type { LoggedRecord } from './chain.ts';
import { picker, type RecordFilter } from './filter.ts';
import { LogReader } from './log-reader.ts';
import { RecentIds } from './recent-ids.ts';

const pollMs = 200;
/** An event that came again to another replica is in both logs, a few seconds apart. */
const rememberedIds = 100_000;

type Batches = AsyncIterator<LoggedRecord[]> | Iterator<LoggedRecord[]>;

/** By time, while each log keeps its own order. It holds one batch of each. */
async function* merged(sources: Batches[], seen: RecentIds): AsyncGenerator<LoggedRecord[]> {
  let heads = sources.map((source) => ({ source, left: [] as LoggedRecord[], isDone: false }));
  for (;;) {
    for (const head of heads) {
      while (head.left.length === 0 && !head.isDone) {
        const next = await head.source.next();
        if (next.done) head.isDone = true;
        else head.left = next.value.toReversed();
      }
    }
    heads = heads.filter(({ isDone }) => !isDone);
    if (heads.length === 0) return;
    const batch: LoggedRecord[] = [];
    const timeOf = ({ left }: (typeof heads)[number]): string => left.at(-1)?.time ?? '';
    while (heads.every(({ left }) => left.length > 0)) {
      const record = heads.reduce((a, b) => (timeOf(b) < timeOf(a) ? b : a)).left.pop();
      if (!record || seen.has(record.id)) continue;
      seen.add(record.id);
      batch.push(record);
    }
    yield batch;
  }
}

export async function* searchLogs(folders: string[], filter: RecordFilter): AsyncGenerator<LoggedRecord[]> {
  const readers = folders.map((folder) => new LogReader(folder, picker(filter)));
  try {
    yield* merged(
      readers.map((reader) => reader.readNew()),
      new RecentIds(rememberedIds),
    );
  } finally {
    await Promise.all(readers.map((reader) => reader.close()));
  }
}

/** The last `count` records. With `follow`, then each new one, also of a replica that joins later. */
export async function* tailLogs(
  findFolders: () => Promise<string[]>,
  filter: RecordFilter,
  { count, follow }: { count: number; follow: boolean },
): AsyncGenerator<LoggedRecord[]> {
  const readers = new Map<string, LogReader>();
  const seen = new RecentIds(rememberedIds);
  const allReaders = async (): Promise<LogReader[]> => {
    for (const folder of await findFolders())
      if (!readers.has(folder)) readers.set(folder, new LogReader(folder, picker(filter)));
    return [...readers.values()];
  };
  try {
    const ends = await Promise.all((await allReaders()).map((reader) => reader.last(count)));
    const last: LoggedRecord[][] = [];
    for await (const batch of merged(
      ends.map((end) => [end].values()),
      seen,
    ))
      last.push(batch);
    yield count > 0 ? last.flat().slice(-count) : [];
    while (follow) {
      await sleep(pollMs);
      yield* merged(
        (await allReaders()).map((reader) => reader.readNew()),
        seen,
      );
      // Gives the consumer its turn to stop.
      yield [];
    }
  } finally {
    await Promise.all([...readers.values()].map((reader) => reader.close()));
  }
}
