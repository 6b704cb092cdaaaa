import type { GateRequest, Problem, Work } from '../../../contracts/index.ts';
import type { Log } from '../service/index.ts';
import { meters, tracer } from './switches.ts';
import { vitals } from './vitals.ts';

/** Nothing here is a caller's text: the method is one that Node knows, and the route is its pattern. */
interface Arrival {
  requestId: string;
  method: string;
  route: string | undefined;
  traceparent: unknown;
}

export interface Answered {
  status: number;
  /** Absent for a request that is no call, such as a probe. */
  api?: string;
  code?: string;
}

const probeRoutes = ['/healthz', '/readyz'];

/** Returns what to call with the answer, which in turn returns the milliseconds that it took. */
export function watchRequest(arrival: Arrival, log: Log): (answered: Answered) => number {
  const { requestId, method, route } = arrival;
  const started = performance.now();
  const span =
    route && !probeRoutes.includes(route)
      ? tracer?.begin(`${method} ${route}`, requestId, arrival.traceparent)
      : undefined;
  return ({ status, api = 'none', code }) => {
    const ms = performance.now() - started;
    meters?.count('requests_total', { api, status });
    meters?.time('request_duration_seconds', { api }, ms);
    if (code) meters?.count('problems_total', { code });
    span?.end(
      {
        'http.request.method': method,
        'http.route': route,
        'http.response.status_code': status,
        'pwshgate.api': api,
        'pwshgate.code': code,
      },
      status >= 500,
    );
    if (log.levelVal <= (log.levels.values.debug ?? 0)) {
      const traceId = tracer?.parentFor(requestId)?.split('-')[1];
      log.debug({ requestId, traceId, method, route, api, status, code, ms: Math.round(ms) }, 'answered');
    }
    return ms;
  };
}

type Handle = (request: GateRequest) => Promise<void>;

/** Gives a hop its span, and makes that the parent of what the hop sends on. */
export function traced(name: string, handle: Handle): Handle {
  const on = tracer;
  if (!on) return handle;
  return async (request) => {
    const span = on.follow(name, request.id, request.trace);
    if (!span) return handle(request);
    try {
      await handle({ ...request, trace: on.parentFor(request.id) });
      span.end();
    } catch (error) {
      span.end({}, true);
      throw error;
    }
  };
}

export function noteDecision(
  { id, service: api }: GateRequest,
  { kind, problem, jobId }: { kind: string; problem?: Problem; jobId?: string },
): void {
  if (!meters && !tracer) return;
  const code = kind === 'syntaxErrors' ? 'syntax-error' : problem?.code;
  const decision = code ? 'refused' : kind === 'run' || jobId ? 'granted' : 'answered';
  meters?.count('decisions_total', { api, decision, code: code ?? 'none' });
  tracer?.annotate(id, { 'pwshgate.decision': decision, 'pwshgate.code': code });
}

export function queueStamp(requestId: string): Pick<Work, 'queuedAt' | 'trace'> {
  return { queuedAt: Date.now(), trace: tracer?.parentFor(requestId) };
}

const labelsOf = (work: Work): { pool: string; kind: string } => ({
  pool: vitals.probes.pool ?? '',
  kind: work.jobDepth ? 'job' : 'call',
});

/** Called when the script has ended, and before its last audit events are sent. */
export function noteRun(work: Work, durationMs: number, problem: Problem | undefined): void {
  if (!meters && !tracer) return;
  const labels = labelsOf(work);
  const outcome = problem?.code ?? 'completed';
  const started = Date.now() - durationMs;
  // Policy's clock may be a little ahead.
  const queuedAt = Math.min(work.queuedAt ?? started, started);
  meters?.time('queue_wait_seconds', labels, started - queuedAt);
  meters?.time('run_duration_seconds', labels, durationMs);
  meters?.count('runs_total', { ...labels, outcome });
  const pool = { 'pwshgate.pool': labels.pool };
  tracer?.follow('queue', work.id, work.trace, queuedAt)?.end(pool, false, started);
  tracer
    ?.follow('run', work.id, work.trace, started)
    ?.end({ ...pool, 'pwshgate.outcome': outcome }, !!problem);
}

export function noteNotRun(work: Work): void {
  meters?.count('runs_total', { ...labelsOf(work), outcome: 'not-run' });
  tracer?.follow('queue', work.id, work.trace, work.queuedAt)?.end({ 'pwshgate.outcome': 'not-run' }, true);
}
