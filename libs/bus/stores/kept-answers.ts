import type { ObjectInfo } from 'nats';
import { contract, type Holder, type KeyUse } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { buckets } from '../transport/subjects.ts';
import { bytesOf, type Holding, ownerless } from './holdings.ts';
import { listEntries, listObjects, objectInfoSubject } from './store-listing.ts';

const keyUses = contract<KeyUse>('KeyUse');

/**
 * What a key counts besides its answer. It covers the answer's description, and holds the default share's keys to half
 * of their own bucket, in which each takes 512 bytes.
 */
export const keyBytes = 2048;

/** A key whose call is running is covered by its reservation. */
export async function measureKeptAnswers(connection: Connection, { id }: Holder): Promise<number> {
  const own = await listEntries(connection, buckets.keyUses, ({ data }) => {
    const { holder, state, answerBytes = 0 } = keyUses.parse(decode(data));
    return holder?.id === id && state !== 'running' ? { bytes: keyBytes + answerBytes } : undefined;
  });
  return bytesOf(own);
}

/** Each idempotency key, known by the id of its first request. */
export async function listKeptAnswers(connection: Connection): Promise<Holding[]> {
  const entries = await listEntries(connection, buckets.keyUses, ({ subject, seq, time, data }) => ({
    ...{ subject, seq, time },
    use: keyUses.parse(decode(data)),
  }));
  const answers = new Map(
    (await listObjects(connection, buckets.keyedAnswers)).map((one) => [one.name, one]),
  );
  return entries.map(({ subject, seq, time, use }) => {
    const answer = answers.get(use.requestId);
    const remove = async (): Promise<void> => {
      if (answer) await purgeAnswer(connection, answer);
      // The key stays, so that a retry is told of the loss and does not run the script again.
      const freed: KeyUse = { ...use, state: 'unkept', answerBytes: undefined, unkeptBecause: 'removed' };
      await connection.storeIf(subject, freed, seq);
    };
    return {
      id: use.requestId,
      holder: use.holder ?? ownerless,
      bytes: keyBytes + (use.answerBytes ?? answer?.size ?? 0),
      time: time.toISOString(),
      state: use.state,
      remove: use.state === 'answered' ? remove : undefined,
    };
  });
}

/** The description goes first, since a reader who found it would wait for the chunks. */
async function purgeAnswer(connection: Connection, { name, nuid }: ObjectInfo): Promise<void> {
  const { streams } = await connection.manager();
  const bucket = buckets.keyedAnswers;
  for (const filter of [objectInfoSubject(bucket, name), `$O.${bucket}.C.${nuid}`])
    await streams.purge(`OBJ_${bucket}`, { filter });
}
