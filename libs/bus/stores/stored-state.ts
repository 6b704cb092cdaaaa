import { buckets, streams, subjects } from '../transport/subjects.ts';

export interface StoredStream {
  name: string;
  /** What it holds, for people. */
  holds: string;
  subjects: string;
  /** It only grows, so a backup ends where it ended at first. Others are read until nothing more is there. */
  isJournal?: boolean;
  /** A restore adds to what is there, which it must not lose. */
  isMerged?: boolean;
}

const bucket = (name: string, holds: string): StoredStream => ({
  name: `KV_${name}`,
  holds,
  subjects: `$KV.${name}.>`,
});
const objects = (name: string, holds: string): StoredStream => ({
  name: `OBJ_${name}`,
  holds,
  subjects: `$O.${name}.>`,
});

/** What a backup carries, in the order of reading: whatever a stream refers to, or hands on to, is read after it. */
export const storedStreams: StoredStream[] = [
  bucket(buckets.items, 'items and tokens'),
  { name: streams.scriptFiles, holds: 'included files', subjects: subjects.scriptFile('*', '*') },
  { name: streams.history, holds: 'history', subjects: subjects.history('>'), isJournal: true },
  bucket(buckets.jobs, 'jobs'),
  { name: streams.jobLogs, holds: "jobs' records", subjects: subjects.jobLog('>'), isJournal: true },
  objects(buckets.media, 'media'),
  bucket(buckets.keyUses, 'idempotency keys'),
  objects(buckets.keyedAnswers, 'kept answers'),
  bucket(buckets.shares, "callers' shares"),
  { name: streams.setAside, holds: 'messages set aside', subjects: subjects.setAside('*'), isJournal: true },
  {
    name: streams.events,
    holds: 'waiting events',
    subjects: subjects.events('*'),
    isJournal: true,
    isMerged: true,
  },
  { name: streams.audit, holds: 'the audit stream', subjects: subjects.audit('*'), isJournal: true },
  { name: streams.checkpoints, holds: 'checkpoints', subjects: subjects.checkpoint('*'), isMerged: true },
];

/** Not backed up, and emptied by a restore: queued work must not run, sessions have lost their workers, and a login's user may be gone. */
export const clearedStreams: string[] = [streams.work, `KV_${buckets.sessions}`, streams.logins];

/** Not backed up, and left alone by a restore: they expire, or the services fill them anew. */
export const transientStreams: string[] = [
  streams.restoreTrial,
  `KV_${buckets.claims}`,
  `KV_${buckets.pools}`,
  `KV_${buckets.mediaHolds}`,
  `OBJ_${buckets.parcels}`,
];
