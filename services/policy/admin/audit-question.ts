import {
  type AdminRequest,
  type AuditFormat,
  type AuditRecord,
  actionLevels,
} from '../../../contracts/index.ts';
import { auditFormats } from '../../../libs/audit/formats/index.ts';
import { unknownName } from '../../../libs/base/yaml-file/index.ts';
import { fail } from './call.ts';
import { cursorAt, pagingOf, rejectCursor } from './paging.ts';

/** Shorter than the time that a service has to drain. */
const maxWaitSeconds = 20;
const timeForm = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

export interface Place {
  streamId: string;
  newestFirst: boolean;
  /** The sequence to read next. */
  next: number;
}

export interface Question {
  format: AuditFormat;
  limit: number;
  newestFirst: boolean;
  from?: Place;
  waitMs: number;
  action?: string;
  since?: number;
  until?: number;
  matches(record: AuditRecord): boolean;
}

export function cursorFor({ streamId, newestFirst, next }: Place): string {
  return cursorAt(`${streamId}${newestFirst ? '<' : '>'}${next}`);
}

function placeOf(position: string): Place {
  const [, streamId = '', direction, next] =
    /^([\da-f]*)([<>])([1-9]\d{0,14})$/.exec(position) ?? rejectCursor();
  return { streamId, newestFirst: direction === '<', next: Number(next) };
}

/** Whether reading the audit is what made this record. */
export function isOfARead({ route }: AuditRecord): boolean {
  return route === '/v1/audit';
}

function choice<T extends string>(name: string, value: string | undefined, choices: T[]): T | undefined {
  if (value === undefined || choices.includes(value as T)) return value as T | undefined;
  return fail('bad-request', `${name} must be one of ${choices.join(', ')}.`);
}

function timeOf(name: string, written: string | undefined): number | undefined {
  if (written === undefined) return undefined;
  // A + that was not escaped arrives as a space.
  const text = written.replace(/ (?=\d\d:\d\d$)/, '+');
  const day = timeForm.exec(text)?.[1];
  const time = Date.parse(text);
  if (day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day)) return time;
  return fail(
    'bad-request',
    `${name} must be a date, or a time with its zone, such as 2026-01-31T08:00:00Z.`,
  );
}

function waitOf(text: string = '0'): number {
  if (/^\d+$/.test(text) && Number(text) <= maxWaitSeconds) return Number(text) * 1000;
  return fail('bad-request', `wait must be a whole number of seconds from 0 to ${maxWaitSeconds}.`);
}

export function questionOf(request: AdminRequest): Question {
  const { query } = request;
  for (const [name, value] of Object.entries(query)) if (!value) fail('bad-request', `${name} is empty.`);
  const { limit, position } = pagingOf(request);
  const from = position === undefined ? undefined : placeOf(position);
  const order = choice('order', query.order, ['oldest', 'newest']);
  const newestFirst = order ? order === 'newest' : (from?.newestFirst ?? false);
  if (from && from.newestFirst !== newestFirst) fail('bad-request', 'The cursor is for the other order.');
  const waitMs = waitOf(query.wait);
  if (waitMs > 0 && newestFirst)
    fail('bad-request', 'wait is for order=oldest. Follow on with followCursor.');

  const { action, requestId } = query;
  if (action && !Object.hasOwn(actionLevels, action))
    fail('bad-request', unknownName('action', action, Object.keys(actionLevels)));
  const [since, until] = [timeOf('since', query.since), timeOf('until', query.until)];
  if (since !== undefined && until !== undefined && until < since)
    fail('bad-request', 'until is before since.');
  const withReads = choice('reads', query.reads, ['true', 'false']) !== 'false';
  const [user, apiKey] = [query.user?.toLowerCase(), query.apiKey?.toLowerCase()];
  return {
    ...{ limit, newestFirst, from, waitMs, action, since, until },
    format: choice('format', query.format, Object.keys(auditFormats) as AuditFormat[]) ?? 'pwshgate',
    matches: (record) =>
      (!action || record.action === action) &&
      (!requestId || record.requestId === requestId) &&
      (!user || record.user?.toLowerCase() === user) &&
      (!apiKey || record.apiKey?.toLowerCase() === apiKey) &&
      (since === undefined || Date.parse(record.time) >= since) &&
      (until === undefined || Date.parse(record.time) < until) &&
      (withReads || !isOfARead(record)),
  };
}
