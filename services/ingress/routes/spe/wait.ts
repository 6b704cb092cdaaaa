import { LRUCache } from 'lru-cache';
import { type Problem, problem, type ScriptError, type Settings } from '../../../../contracts/index.ts';
import { isFinished, type JobMark, type JobUpdate, type OwnedJobs } from '../../../../libs/bus/index.ts';
import type { Backend } from '../../calls/backend.ts';
import type { Answer } from '../../calls/call.ts';
import { CallerCounts } from '../../calls/caller-counts.ts';
import { quoted } from '../../http/caller-text.ts';
import { errorWithoutDetails } from '../../http/hide-details.ts';
import type { Query } from '../../http/query.ts';
import { reject } from '../../http/reject.ts';
import { type HttpAnswer, type HttpRequest, jsonType, type Route, textType } from '../../http/route.ts';
import type { CallServer } from '../call-server.ts';
import { refusalLine, speAnswer } from './answer.ts';
import { single } from './options.ts';
import { isShownInWait, waitBody } from './wait-answer.ts';
import { readCursor, writeCursor } from './wait-cursor.ts';

const maxIdLength = 256;

interface Wait {
  jobId: string;
  sessionId: string;
  /** There are no Sitecore jobs, so none of that type is found. */
  isScriptJob: boolean;
  seconds: number;
  from?: JobMark;
}

function readWait(query: Query, sign: Backend['sign']): Wait {
  query.checked('query');
  const value = (name: string): string | undefined => single(query.values(name), name);
  const jobId = value('jobId') ?? reject('bad-request', 'jobId is missing.');
  const sessionId = value('sessionId') ?? '';
  if (Math.max(jobId.length, sessionId.length) > maxIdLength)
    reject('bad-request', `jobId and sessionId may have ${maxIdLength} characters.`);
  const jobType = value('jobType')?.toLowerCase() ?? 'scriptsession';
  if (jobType !== 'scriptsession' && jobType !== 'sitecore')
    reject('bad-request', `jobType is ${quoted(jobType)}, but must be one of: scriptsession, sitecore.`);
  const seconds = value('timeoutSeconds') ?? '30';
  if (!/^-?\d+$/.test(seconds))
    reject('bad-request', `timeoutSeconds is ${quoted(seconds)}, but must be a whole number.`);
  const cursor = value('cursor');
  return {
    jobId,
    sessionId,
    isScriptJob: jobType === 'scriptsession',
    seconds: Math.min(60, Math.max(1, Number(seconds))),
    from: cursor ? readCursor(sign, jobId, cursor) : undefined,
  };
}

async function nextShown(
  jobs: OwnedJobs,
  { jobId, from }: Wait,
  stop: AbortSignal,
): Promise<JobUpdate | undefined> {
  let last: JobUpdate | undefined;
  for await (last of jobs.follow(jobId, from ?? { after: 0 }, stop))
    if (isFinished(last.job) || last.records.some(isShownInWait)) return last;
  // Before the time is up, the updates end only when the job is gone.
  return stop.aborted ? last : undefined;
}

/** SPE's long poll. It holds no worker, and reads from JetStream only when the job has written. */
export function waitRoute(limits: Settings['limits'], backend: Backend, calls: CallServer): Route {
  /** Clients that got records and a cursor, but did not send the cursor back. They now wait until the job ends. */
  const ignoresStreams = new LRUCache<string, true>({ max: 20_000 });
  const waitsByCaller = new CallerCounts();

  async function awaitUpdate(jobs: OwnedJobs, wait: Wait, stop: AbortSignal): Promise<JobUpdate | undefined> {
    const waiter = JSON.stringify([jobs.owner, wait.jobId, wait.sessionId]);
    if (wait.from) ignoresStreams.delete(waiter);
    if (ignoresStreams.has(waiter)) {
      await jobs.finished(wait.jobId, stop);
      return jobs.read(wait.jobId);
    }
    const update = await nextShown(jobs, wait, stop);
    if (!wait.from && update?.records.some(isShownInWait) && !stop.aborted) ignoresStreams.set(waiter, true);
    return update;
  }

  async function answerWait(
    request: HttpRequest,
    answer: Answer,
    jobs: OwnedJobs,
    wait: Wait,
  ): Promise<HttpAnswer> {
    const started = Date.now();
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    const timer = setTimeout(abort, request.response.destroyed ? 0 : wait.seconds * 1000);
    request.response.once('close', abort);
    try {
      const update = wait.isScriptJob ? await awaitUpdate(jobs, wait, stop.signal) : undefined;
      const cursor = writeCursor(backend.sign, wait.jobId, update?.mark ?? wait.from ?? { after: 0 });
      const elapsedSeconds = Math.round((Date.now() - started) / 1000);
      const disclose = (error: ScriptError): ScriptError =>
        answer.detailsHidden ? errorWithoutDetails(error, wait.jobId) : error;
      return speAnswer(
        answer,
        jsonType,
        waitBody({ jobId: wait.jobId, elapsedSeconds, cursor }, update, disclose),
      );
    } catch (err) {
      backend.log.warn({ err, requestId: request.id }, 'a job could not be read');
      return tryLater('The job store is out of reach.');
    } finally {
      clearTimeout(timer);
    }
  }

  async function write(request: HttpRequest, answer: Answer, wait: Wait | undefined): Promise<HttpAnswer> {
    const { jobs } = answer;
    if (!jobs || !wait)
      return refusal(answer.problem ?? problem('internal-error', 'Policy did not admit the wait.'));
    const held = waitsByCaller.of(jobs.owner);
    if (held >= limits.maxCallsPerCaller) return tryLater(`This caller has ${held} waits under way.`);
    waitsByCaller.add(jobs.owner, 1);
    try {
      return await answerWait(request, answer, jobs, wait);
    } finally {
      waitsByCaller.add(jobs.owner, -1);
    }
  }

  function handle(request: HttpRequest): Promise<HttpAnswer> {
    let wait: Wait | undefined;
    return calls.serve(request, {
      endpoint: 'remoting',
      async readOperation() {
        wait = readWait(request.query, backend.sign);
        return { kind: 'job', action: 'follow', jobId: wait.jobId };
      },
      write: (answer) => write(request, answer, wait),
    });
  }
  return { methods: ['GET'], path: '/-/script/wait/', handle };
}

function refusal(cause: Problem): HttpAnswer {
  return speAnswer({ problem: cause }, textType, refusalLine(cause));
}

function tryLater(detail: string): HttpAnswer {
  const answer = refusal(problem('unavailable', detail));
  answer.headers['Retry-After'] = '1';
  return answer;
}
