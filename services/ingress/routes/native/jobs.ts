import { type Problem, problem, type Settings } from '../../../../contracts/index.ts';
import { isFinished, type OwnedJobs } from '../../../../libs/bus/index.ts';
import type { Backend } from '../../calls/backend.ts';
import type { Answer, RequestedOperation } from '../../calls/call.ts';
import { CallerCounts } from '../../calls/caller-counts.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { rateHeaders } from '../../http/rate-headers.ts';
import { reject } from '../../http/reject.ts';
import { type HttpAnswer, type HttpRequest, jsonAnswer, type Route } from '../../http/route.ts';
import type { CallServer } from '../call-server.ts';
import { eventStream, lastEventId } from './event-stream.ts';
import { pageOf, readPageQuery } from './job-page.ts';
import { JobView } from './job-view.ts';
import { readQuery } from './known-query.ts';

type ActionName = Extract<RequestedOperation, { kind: 'job' }>['action'];
/** Undefined when the caller has no such job. */
type JobAction = (jobs: OwnedJobs, id: string, view: JobView) => Promise<HttpAnswer | Problem | undefined>;

const noContent: HttpAnswer = { status: 204, headers: {}, body: '' };
const tryAgain = (detail: string): Problem => problem('unavailable', detail, { retryAfterSeconds: 1 });

/** Reading, following and ending the caller's own jobs. */
export class JobRoutes {
  private readonly listenersByOwner = new CallerCounts();

  constructor(
    private readonly limits: Settings['limits'],
    private readonly backend: Backend,
    private readonly calls: CallServer,
  ) {}

  get routes(): Route[] {
    return [
      {
        methods: ['GET', 'DELETE'],
        path: '/v1/runs/:id',
        handle: (request) => (request.message.method === 'GET' ? this.show(request) : this.remove(request)),
      },
      { methods: ['POST'], path: '/v1/runs/:id/cancel', handle: (request) => this.cancel(request) },
      { methods: ['GET'], path: '/v1/runs/:id/events', handle: (request) => this.follow(request) },
    ];
  }

  list(request: HttpRequest): Promise<HttpAnswer> {
    return this.serve(request, 'list', ['limit', 'cursor', 'state'], (query) => {
      const operation = readPageQuery(query);
      return async (jobs, _id, view) => {
        const page = pageOf(await jobs.list(), operation);
        return jsonAnswer(JSON.stringify({ ...page, items: page.items.map((job) => view.status(job)) }));
      };
    });
  }

  private show(request: HttpRequest): Promise<HttpAnswer> {
    return this.serve(request, 'get', [], () => async (jobs, id, view) => {
      const job = await jobs.get(id);
      const update = job && (isFinished(job) ? await jobs.read(id) : { job, records: [] });
      return update && jsonAnswer(view.whole(update.job, update.records));
    });
  }

  private cancel(request: HttpRequest): Promise<HttpAnswer> {
    return this.serve(request, 'cancel', [], () => async (jobs, id, view) => {
      const job = await jobs.cancel(id);
      return job && jsonAnswer(JSON.stringify(view.status(job)));
    });
  }

  private remove(request: HttpRequest): Promise<HttpAnswer> {
    return this.serve(
      request,
      'remove',
      [],
      () => async (jobs, id) => (await jobs.remove(id)) && { ...noContent },
    );
  }

  private follow(request: HttpRequest): Promise<HttpAnswer> {
    return this.serve(request, 'follow', [], () => {
      const last = String(request.message.headers['last-event-id'] || '0');
      if (last !== lastEventId && !/^\d{1,15}$/.test(last))
        reject('bad-request', "Last-Event-ID must be the id of one of this run's events.");
      return async (jobs, id, view) => {
        const job = await jobs.get(id);
        if (!job) return undefined;
        // This is what stops an EventSource from coming back for ever.
        if (last === lastEventId && isFinished(job)) return { ...noContent };
        if (request.response.destroyed) return tryAgain('The caller went away.');
        if (!this.admitListener(jobs.owner, request))
          return tryAgain(`This caller has ${this.limits.maxCallsPerCaller} event streams open.`);
        const stream = eventStream(
          (stop) => jobs.follow(id, { after: Number(last) || 0 }, stop),
          view,
          (err) => this.backend.log.warn({ err, requestId: request.id }, "a job's events could not be read"),
        );
        request.response.once('close', () => stream.destroy());
        const headers = { 'Content-Type': 'text/event-stream; charset=utf-8', 'X-Accel-Buffering': 'no' };
        return { status: 200, headers, body: '', stream };
      };
    });
  }

  private admitListener(owner: string, { response }: HttpRequest): boolean {
    if (this.listenersByOwner.of(owner) >= this.limits.maxCallsPerCaller) return false;
    this.listenersByOwner.add(owner, 1);
    response.once('close', () => this.listenersByOwner.add(owner, -1));
    return true;
  }

  /** `plan` checks the request and returns the action, which runs only once policy has allowed it. */
  private async serve(
    request: HttpRequest,
    action: ActionName,
    queryNames: string[],
    plan: (query: Record<string, string>) => JobAction,
  ): Promise<HttpAnswer> {
    const jobId = request.params.id;
    let jobAction: JobAction | undefined;
    let allowed: Answer | undefined;
    const policyAnswer = await this.calls.serve(request, {
      async readOperation() {
        jobAction = plan(readQuery(request, queryNames));
        return { kind: 'job', action, jobId, eitherService: true };
      },
      write(answer) {
        allowed = answer;
        return answer.problem
          ? problemDocument(answer.problem, request.id)
          : { status: 200, headers: {}, body: '' };
      },
    });
    if (!allowed?.jobs || !jobAction) return policyAnswer;

    const done =
      (await jobAction(allowed.jobs, jobId ?? '', new JobView(allowed.detailsHidden === true)).catch(
        (err) => {
          this.backend.log.error({ err, requestId: request.id }, 'the job store did not answer');
          return tryAgain('The job store is out of reach.');
        },
      )) ?? problem('job-not-found', 'This caller has no run with that id, or it is no longer kept.');
    const answer = 'code' in done ? problemDocument(done, request.id) : done;
    const retry = 'code' in done ? rateHeaders({ problem: done }) : {};
    return { ...answer, headers: { ...policyAnswer.headers, ...answer.headers, ...retry } };
  }
}
