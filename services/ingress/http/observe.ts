import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Log } from '../../../libs/base/service/index.ts';
import { Traffic, vitals, watchRequest } from '../../../libs/base/telemetry/index.ts';
import type { HttpAnswer } from './route.ts';

/** The status that proxies log for a caller who hung up, so that it does not look like a fault of the gateway. */
const callerLeft = 499;

declare module 'fastify' {
  interface FastifyRequest {
    answered?: ReturnType<typeof watchRequest>;
  }
}

/** Times each request for the metrics, the trace, the log and the status. Returns what to call with its answer. */
export function observeRequests(
  app: FastifyInstance,
  log: Log,
): (reply: FastifyReply, answer: HttpAnswer) => void {
  const traffic = new Traffic();
  vitals.watch({ traffic: () => traffic.recent() });
  app.decorateRequest('answered', undefined);
  app.addHook('onRequest', (request, _reply, next) => {
    const { id: requestId, method, headers, routeOptions } = request;
    const arrival = { requestId, method, route: routeOptions.url, traceparent: headers.traceparent };
    request.answered = watchRequest(arrival, log);
    next();
  });
  return ({ request, raw }, { status: written, call }) => {
    const status = raw.destroyed ? callerLeft : written;
    const ms = request.answered?.({ status, ...call });
    // The admin API is left out, or the status page would chart its own polling.
    const isCharted = call ? call.api !== 'admin' : status === 500;
    if (ms !== undefined && isCharted) traffic.note(status, ms);
  };
}
