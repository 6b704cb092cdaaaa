import type { ServerResponse } from 'node:http';
import { ProblemError, type Settings } from '../../../contracts/index.ts';
import { meters } from '../../../libs/base/telemetry/index.ts';
import type { Admitted, Authenticator } from '../auth/authenticator.ts';
import type { NameAndPassword } from '../auth/credentials.ts';
import type { Backend } from '../calls/backend.ts';
import type { Answer, Call, RequestedOperation } from '../calls/call.ts';
import { narrowCors } from '../http/cors.ts';
import { withoutDetails } from '../http/disclosure.ts';
import { rateHeaders } from '../http/rate-headers.ts';
import type { HttpAnswer, Visit } from '../http/visit.ts';
import { sendByKind } from './send-by-kind.ts';

/** A protocol's part in one call: it reads the request and writes the answer. */
export interface Exchange {
  /** Where only the body tells, readOperation sets it. */
  service?: Call['service'];
  /** readOperation sets it. */
  idempotencyKey?: string;
  /** Marks each record of the login, so that a reader of the audit can tell those that reading makes. */
  auditedRoute?: string;
  /** From the body. An Authorization header comes before it. */
  login?: NameAndPassword;
  /** Called only for a known caller. Throws a ProblemError for a request that cannot be accepted. */
  readOperation(): Promise<RequestedOperation>;
  write(answer: Answer): HttpAnswer | Promise<HttpAnswer>;
}

export interface Calls {
  /** The way of every call: authenticate, read, audit and submit, write. */
  serve(visit: Visit, exchange: Exchange): Promise<HttpAnswer>;
  /** Waits for the answers to the calls that have come. */
  drain(): Promise<void>;
}

export function calls(
  settings: Settings,
  backend: Backend,
  { authenticate, failures }: Authenticator,
): Calls {
  const inFlight = new Set<Promise<unknown>>();

  async function submit(visit: Visit, exchange: Exchange, admitted: Admitted): Promise<Answer> {
    const operation = await exchange.readOperation().catch(asInvalidOperation);
    const { id } = visit;
    const { ip, caller, principal, limit } = admitted;
    const route = exchange.auditedRoute;
    const events = route ? admitted.events.map((event) => ({ ...event, route })) : admitted.events;
    const { user, apiKey, clientSession } = caller;
    const service = exchange.service ?? 'remoting';
    if (service !== 'admin' && 'input' in operation) narrowCors(settings.services, service, visit.response);
    const call: Call = {
      id,
      service,
      ip,
      caller,
      principal,
      limit,
      operation,
      idempotencyKey: exchange.idempotencyKey,
    };
    const [, answer] = await Promise.all([
      backend.audit.emit({ requestId: id, service, ip, user, apiKey, clientSession }, events),
      sendByKind(backend, failures, call, whenCallerLeaves(visit.response)),
    ]);
    return answer;
  }

  async function admit(visit: Visit, exchange: Exchange): Promise<{ answer: Answer; headers?: object }> {
    const login = await authenticate(visit, exchange.service, exchange.login);
    if ('problem' in login) return { answer: { problem: login.problem }, headers: login.headers };
    return { answer: await submit(visit, exchange, login) };
  }

  return {
    async serve(visit, exchange) {
      const admitting = admit(visit, exchange);
      inFlight.add(admitting);
      const { answer, headers } = await admitting.finally(() => inFlight.delete(admitting));
      const written = await exchange.write(
        settings.detailedErrors ? answer : withoutDetails(answer, visit.id),
      );
      Object.assign(written.headers, rateHeaders(answer), headers);
      const code = (answer.problem ?? answer.admin?.problem)?.code;
      if (code === 'run-lost' && !answer.replayOf) meters?.count('lost_runs_total', { kind: 'call' });
      written.call = { api: exchange.service ?? 'remoting', code };
      return written;
    },
    async drain() {
      while (inFlight.size > 0) await Promise.allSettled(inFlight);
    },
  };
}

/** A known caller's bad request still goes to throttle and policy: it counts, and a 403 or 429 comes first. */
function asInvalidOperation(error: unknown): RequestedOperation {
  if (error instanceof ProblemError) return { kind: 'invalid', problem: error.problem };
  throw error;
}

function whenCallerLeaves(response: ServerResponse): AbortSignal {
  if (response.destroyed) return AbortSignal.abort();
  const controller = new AbortController();
  response.on('close', () => {
    if (!response.writableEnded) controller.abort();
  });
  return controller.signal;
}
