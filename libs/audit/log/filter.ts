import { type LoggedRecord, recordIn } from './chain.ts';

/** A record must fit each part that is given, and any one value of a list. */
export interface RecordFilter {
  /** A user, a key's name, an app token's id or an address, in any letter case. */
  callers?: string[];
  actions?: string[];
  requests?: string[];
  /** ISO 8601 in UTC, as in the records. `until` is not included. */
  since?: string;
  until?: string;
}

/** The line's record, if it is one and is wanted. */
export type Picker = (line: Buffer) => LoggedRecord | undefined;

export function picker({ callers, actions, requests, since, until }: RecordFilter): Picker {
  const names = callers?.map((caller) => caller.toLowerCase());
  // Most lines are turned down without being parsed.
  const needles = (requests ?? actions)?.map((value) => Buffer.from(JSON.stringify(value)));
  const isAmong = (wanted: string[] | undefined, values: unknown[]): boolean =>
    !wanted || values.some((value) => wanted.includes(value as string));
  const lower = (value: unknown): unknown => (typeof value === 'string' ? value.toLowerCase() : undefined);

  return (line) => {
    const record = !needles || needles.some((needle) => line.includes(needle)) ? recordIn(line) : undefined;
    if (!record || (since && record.time < since) || (until && record.time >= until)) return undefined;
    const isWanted =
      isAmong(actions, [record.action]) &&
      isAmong(requests, [record.requestId, record.jobId, record.firstRequestId, record.startedBy]) &&
      (!names || isAmong(names, [record.user, record.apiKey, record.appToken, record.ip].map(lower)));
    return isWanted ? record : undefined;
  };
}
