import type { SeqMsgRequest, StoredMsg } from 'nats';
import { contract, type HistoryEntry } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { findMessage } from '../transport/stream-reading.ts';
import { streams, subjects } from '../transport/subjects.ts';

const entries = contract<HistoryEntry>('HistoryEntry');

export interface HistoryPage {
  entries: HistoryEntry[];
  /** Where the next page begins. */
  before?: number;
}

type Filter = (entry: HistoryEntry) => boolean;

/** Who changed which item, filed under the store key of its kind and name. */
export class History {
  constructor(private readonly connection: Connection) {}

  async add(filed: { key: string; entry: HistoryEntry }[]): Promise<void> {
    for (let at = 0; at < filed.length; at += 64) {
      const batch = filed.slice(at, at + 64);
      await Promise.all(batch.map(({ key, entry }) => this.connection.store(subjects.history(key), entry)));
    }
  }

  /** Newest first. `keys` is a store key, in which either part may be `*`. */
  async read(
    keys: string,
    limit: number,
    before: number = Number.POSITIVE_INFINITY,
    wants?: Filter,
  ): Promise<HistoryPage> {
    const { state } = await (await this.connection.manager()).streams.info(streams.history);
    const first = Math.max(state.first_seq, 1);
    const found: StoredMsg[] = [];
    let end = Math.min(before, state.last_seq + 1);
    // JetStream searches forward only, so this steps back in spans that grow while they hold little.
    for (let span = limit + 1; found.length <= limit && end > first; ) {
      const start = Math.max(first, end - span);
      const inSpan = await this.between(keys, start, end, limit + 2, wants);
      if (inSpan.length > limit + 1) {
        span = Math.ceil((end - start) / 2);
      } else {
        found.push(...inSpan.reverse());
        end = start;
        span *= 2;
      }
    }
    const page = found.slice(0, limit);
    return {
      entries: page.map(({ data }) => entries.parse(decode(data))),
      before: found.length > limit ? page.at(-1)?.seq : undefined,
    };
  }

  private async between(
    keys: string,
    start: number,
    end: number,
    most: number,
    wants?: Filter,
  ): Promise<StoredMsg[]> {
    const found: StoredMsg[] = [];
    for (let seq = start; seq < end && found.length < most; ) {
      const query = { seq, next_by_subj: subjects.history(keys) } as SeqMsgRequest;
      const message = await findMessage(this.connection, streams.history, query);
      if (!message || message.seq >= end) break;
      if (!wants || wants(entries.parse(decode(message.data)))) found.push(message);
      seq = message.seq + 1;
    }
    return found;
  }
}
