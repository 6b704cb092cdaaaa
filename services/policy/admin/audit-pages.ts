import { setTimeout as sleep } from 'node:timers/promises';
import { notRun, ProblemError } from '../../../contracts/index.ts';
import { auditFormats } from '../../../libs/audit/formats/index.ts';
import type { AuditRecords, AuditSpan } from '../../../libs/bus/index.ts';
import { periodOf } from './audit-period.ts';
import { cursorFor, isOfARead, type Place, type Question, questionOf } from './audit-question.ts';
import { Scan } from './audit-scan.ts';
import { type AdminCall, fail, type Result } from './call.ts';

const lookAgainMs = 200;
/** For a page that is full of readers' own records. */
const ownPagePauseMs = 1000;

export async function readAudit({ request, auditRecords, stopping }: AdminCall): Promise<Result> {
  const question = questionOf(request);
  try {
    return { body: await pageFor(question, auditRecords, stopping) };
  } catch (error) {
    if (error instanceof ProblemError) throw error;
    throw new ProblemError(notRun('The audit stream is out of reach.'));
  }
}

function checkPlace({ streamId, next }: Place, span: AuditSpan, firstWanted: number): void {
  const advice = 'The audit log has the records. Begin again without a cursor.';
  if (streamId !== span.streamId || next > span.last + 1)
    fail('cursor-expired', `The audit stream was replaced or restored after this cursor was made. ${advice}`);
  if (next < span.first && firstWanted < span.first)
    fail(
      'cursor-expired',
      `The audit stream has dropped ${span.first - next} records from this cursor on. ${advice}`,
    );
}

async function pageFor(question: Question, records: AuditRecords, stopping: AbortSignal): Promise<object> {
  const { newestFirst, from, format, waitMs } = question;
  const deadline = Date.now() + waitMs;
  let span = await records.span();
  const period = await periodOf(records, span, question);
  if (from) checkPlace(from, span, period.first);
  const oldest = Math.max(span.first, period.first);
  const newest = (): number => Math.min(span.last, period.last);
  const end = (): number => (newestFirst ? oldest : newest());
  const start = newestFirst ? Math.min(from?.next ?? span.last, newest()) : Math.max(from?.next ?? 0, oldest);
  const scan = new Scan(records, question, start, from !== undefined);
  await scan.readTo(end());

  // Each read leaves records. If they ended a wait, two pollers, or one alone, would never rest.
  const mayWait = (): boolean => Date.now() < deadline && !stopping.aborted && scan.found.every(isOfARead);
  while (mayWait() && !scan.isSpent && scan.next <= period.last) {
    await sleep(lookAgainMs);
    span = await records.span();
    await scan.readTo(end());
  }
  if (mayWait() && scan.found.length > 0) await sleep(ownPagePauseMs);

  const { streamId } = span;
  const more = scan.leftTo(end()) > 0;
  return {
    items: scan.found.map(auditFormats[format]),
    more,
    nextCursor: more || !newestFirst ? cursorFor({ streamId, newestFirst, next: scan.next }) : undefined,
    followCursor:
      newestFirst && !from ? cursorFor({ streamId, newestFirst: false, next: span.last + 1 }) : undefined,
  };
}
