import type { AuditRecords, AuditSpan } from '../../../libs/bus/index.ts';
import type { Question } from './audit-question.ts';

/** How far the machines' clocks may differ, and how much later than its neighbours a record may be stored. */
const disorderMs = 60_000;

export interface Period {
  first: number;
  /** Infinity while records of the period may still come. */
  last: number;
}

/** The sequences between which the records from `since` to `until` lie, found by bisection. */
export async function periodOf(
  records: AuditRecords,
  span: AuditSpan,
  { since, until }: Question,
): Promise<Period> {
  const firstAt = async (clock: 'happened' | 'stored', time: number): Promise<number> => {
    let [low, high] = [span.first, span.last + 1];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const times = await records.times(middle);
      if (times && times[clock] >= time) high = middle;
      else low = middle + 1;
    }
    return low;
  };
  const first = since === undefined ? 1 : await firstAt('stored', since - disorderMs);
  // After a backlog a record is stored hours late, so the end is found from the records' own times.
  const later = until === undefined ? undefined : await records.times(await firstAt('happened', until));
  const end = later && (await firstAt('stored', later.stored + disorderMs));
  return {
    first: first > span.first ? first : 1,
    last: end && end <= span.last ? end - 1 : Number.POSITIVE_INFINITY,
  };
}
