import { type Problem, problem, type Settings } from '../../../../contracts/index.ts';
import { isFinished, type OwnedJobs } from '../../../../libs/bus/index.ts';
import type { Backend } from '../../calls/backend.ts';
import type { Answer, RequestedOperation } from '../../calls/call.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { rateHeaders } from '../../http/rate-headers.ts';
import { reject } from '../../http/reject.ts';
import { type HttpAnswer, jsonAnswer, type Route, type Visit } from '../../http/visit.ts';
import type { Calls } from '../exchange.ts';
import { eventStream, lastEventId } from './event-stream.ts';
import { pageOf, readPageQuery } from './job-page.ts';
import { JobView } from './job-view.ts';
import { readQuery } from './known-query.ts';

type Action = Extract<RequestedOperation, { kind: 'job' }>['action'];
/** Undefined when the caller has no such job. */
type Deed = (jobs: OwnedJobs, id: string, view: JobView) => Promise<HttpAnswer | Problem | undefined>;

const noContent: HttpAnswer = { status: 204, headers: {}, body: '' };
const tryAgain = (detail: string): Problem => problem('unavailable', detail, { retryAfterSeconds: 1 });

/** Reading, following and ending the caller's own jobs. */
export class JobRoutes {
  private readonly listenersByOwner = new Map<string, number>();

  constructor(
    private readonly limits: Settings['limits'],
    private readonly backend: Backend,
    private readonly calls: Calls,
  ) {}

  get routes(): Route[] {
    return [
      {
        methods: ['GET', 'DELETE'],
        path: '/v1/runs/:id',
        handle: (visit) => (visit.message.method === 'GET' ? this.show(visit) : this.remove(visit)),
      },
      { methods: ['POST'], path: '/v1/runs/:id/cancel', handle: (visit) => this.cancel(visit) },
      { methods: ['GET'], path: '/v1/runs/:id/events', handle: (visit) => this.follow(visit) },
    ];
  }

  list(visit: Visit): Promise<HttpAnswer> {
    return this.serve(visit, 'list', ['limit', 'cursor', 'state'], (query) => {
      const operation = readPageQuery(query);
      return async (jobs, _id, view) => {
        const page = pageOf(await jobs.list(), operation);
        return jsonAnswer(JSON.stringify({ ...page, items: page.items.map((job) => view.status(job)) }));
      };
    });
  }

  private show(visit: Visit): Promise<HttpAnswer> {
    return this.serve(visit, 'get', [], () => async (jobs, id, view) => {
      const job = await jobs.get(id);
      const update = job && (isFinished(job) ? await jobs.read(id) : { job, records: [] });
      return update && jsonAnswer(view.whole(update.job, update.records));
    });
  }

  private cancel(visit: Visit): Promise<HttpAnswer> {
    return this.serve(visit, 'cancel', [], () => async (jobs, id, view) => {
      const job = await jobs.cancel(id);
      return job && jsonAnswer(JSON.stringify(view.status(job)));
    });
  }

  private remove(visit: Visit): Promise<HttpAnswer> {
    return this.serve(
      visit,
      'remove',
      [],
      () => async (jobs, id) => (await jobs.remove(id)) && { ...noContent },
    );
  }

  private follow(visit: Visit): Promise<HttpAnswer> {
    return this.serve(visit, 'follow', [], () => {
      const last = String(visit.message.headers['last-event-id'] || '0');
      if (last !== lastEventId && !/^\d{1,15}$/.test(last))
        reject('bad-request', "Last-Event-ID must be the id of one of this run's events.");
      return async (jobs, id, view) => {
        const job = await jobs.get(id);
        if (!job) return undefined;
        // This is what stops an EventSource from coming back for ever.
        if (last === lastEventId && isFinished(job)) return { ...noContent };
        if (visit.response.destroyed) return tryAgain('The caller went away.');
        if (!this.admitListener(jobs.owner, visit))
          return tryAgain(`This caller has ${this.limits.maxCallsPerCaller} event streams open.`);
        const stream = eventStream(
          (stop) => jobs.follow(id, { after: Number(last) || 0 }, stop),
          view,
          (err) => this.backend.log.warn({ err, requestId: visit.id }, "a job's events could not be read"),
        );
        visit.response.once('close', () => stream.destroy());
        const headers = { 'Content-Type': 'text/event-stream; charset=utf-8', 'X-Accel-Buffering': 'no' };
        return { status: 200, headers, body: '', stream };
      };
    });
  }

  private admitListener(owner: string, { response }: Visit): boolean {
    const count = (change: number): void => {
      const listeners = (this.listenersByOwner.get(owner) ?? 0) + change;
      if (listeners > 0) this.listenersByOwner.set(owner, listeners);
      else this.listenersByOwner.delete(owner);
    };
    if ((this.listenersByOwner.get(owner) ?? 0) >= this.limits.maxCallsPerCaller) return false;
    count(1);
    response.once('close', () => count(-1));
    return true;
  }

  /** `plan` reads the request. What it returns is done once policy has admitted the caller. */
  private async serve(
    visit: Visit,
    action: Action,
    queryNames: string[],
    plan: (query: Record<string, string>) => Deed,
  ): Promise<HttpAnswer> {
    const jobId = visit.params.id;
    let deed: Deed | undefined;
    let admitted: Answer | undefined;
    const passed = await this.calls.serve(visit, {
      async readOperation() {
        deed = plan(readQuery(visit, queryNames));
        return { kind: 'job', action, jobId, eitherService: true };
      },
      write(answer) {
        admitted = answer;
        return answer.problem
          ? problemDocument(answer.problem, visit.id)
          : { status: 200, headers: {}, body: '' };
      },
    });
    if (!admitted?.jobs || !deed) return passed;

    const done =
      (await deed(admitted.jobs, jobId ?? '', new JobView(admitted.detailsHidden === true)).catch((err) => {
        this.backend.log.error({ err, requestId: visit.id }, 'the job store did not answer');
        return tryAgain('The job store is out of reach.');
      })) ?? problem('job-not-found', 'This caller has no run with that id, or it is no longer kept.');
    const answer = 'code' in done ? problemDocument(done, visit.id) : done;
    const retry = 'code' in done ? rateHeaders({ problem: done }) : {};
    return { ...answer, headers: { ...passed.headers, ...answer.headers, ...retry } };
  }
}
