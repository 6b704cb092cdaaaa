import { useEffect, useState } from 'preact/hooks';
import { type ApiError, api, asApiError, pause } from '../api/client.ts';
import type { AuditPage, AuditRecord } from '../api/types.ts';
import { SharedState, useSharedState } from '../ui/shared-state.ts';

export type Filters = Record<string, string | undefined>;

export interface Feed {
  /** Undefined until the first answer. In the stream's order, oldest first. */
  records?: AuditRecord[];
  error?: ApiError;
  searching: boolean;
  /** Absent once the oldest record has been looked at. */
  olderCursor?: string;
}

const limit = 1000;
const maxRecords = 20_000;
/** A page may be empty, since one call looks at only so many records. */
const pagesInOneSearch = 10;
const pollEveryMs = 700;

/** The records under some filters: the newest, older ones on demand, and new ones as they come. */
class AuditFeed extends SharedState<Feed> {
  private followCursor: string | undefined;

  constructor(private readonly filters: Filters) {
    super({ searching: true });
  }

  /** `anew` forgets what it has, and begins at the newest. */
  async searchBack(signal: AbortSignal, anew: boolean): Promise<void> {
    this.update({ searching: true });
    try {
      let found: AuditRecord[] = [];
      let cursor = anew ? undefined : this.value.olderCursor;
      let followCursor: string | undefined;
      for (
        let pages = 0;
        pages === 0 || (cursor && found.length < limit && pages < pagesInOneSearch);
        pages++
      ) {
        const page = await this.read({ order: 'newest', cursor }, signal);
        followCursor ??= page.followCursor;
        found = [...page.items.toReversed(), ...found];
        cursor = page.nextCursor;
      }
      if (anew) this.followCursor = followCursor;
      this.update({
        records: anew ? found : [...found, ...(this.value.records ?? [])],
        olderCursor: cursor,
        error: undefined,
      });
    } catch (error) {
      if (!signal.aborted) this.update({ error: asApiError(error) });
    }
    this.update({ searching: false });
  }

  async follow(signal: AbortSignal, live: boolean): Promise<void> {
    if (!this.value.records) await this.searchBack(signal, true);
    while (live && !signal.aborted && this.value.error?.passes !== false) {
      await (this.followCursor ? this.poll(signal) : this.searchBack(signal, true));
      await pause(this.value.error ? 3000 : pollEveryMs, signal);
    }
  }

  private async poll(signal: AbortSignal): Promise<void> {
    try {
      const { items, more, nextCursor } = await this.read(
        { cursor: this.followCursor, wait: this.value.error ? undefined : '20' },
        signal,
      );
      const records = [...(this.value.records ?? []), ...items];
      // Rather than fall behind a busy gateway, or show a list with a gap, it starts again at the newest.
      const isTooMuch = (more && items.length === limit) || (items.length > 0 && records.length > maxRecords);
      this.followCursor = isTooMuch ? undefined : nextCursor;
      if (items.length > 0 || this.value.error) this.update({ records, error: undefined });
    } catch (error) {
      if (asApiError(error).code === 'cursor-expired') this.followCursor = undefined;
      else if (!signal.aborted) this.update({ error: asApiError(error) });
    }
  }

  private read(place: Filters, signal: AbortSignal): Promise<AuditPage> {
    return api('audit', { query: { ...this.filters, ...place, limit, reads: 'false' }, signal });
  }

  private update(change: Partial<Feed>): void {
    this.set({ ...this.value, ...change });
  }
}

/** The filters are those of the first call: give the component a key. */
export function useFeed(filters: Filters, live: boolean): Feed & { search(anew: boolean): void } {
  const [feed] = useState(() => new AuditFeed(filters));
  const [leaving] = useState(() => new AbortController());
  useEffect(() => () => leaving.abort(), []);
  useEffect(() => {
    const pausing = new AbortController();
    void feed.follow(pausing.signal, live);
    return () => pausing.abort();
  }, [live]);
  return {
    ...useSharedState(feed),
    search: (anew) => void (feed.value.searching || feed.searchBack(leaving.signal, anew)),
  };
}
