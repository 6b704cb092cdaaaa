import type { ServerResponse } from 'node:http';
import { ProblemError, type Settings } from '../../../contracts/index.ts';
import { meters } from '../../../libs/base/telemetry/index.ts';
import type { Authenticated, Authenticator } from '../auth/authenticator.ts';
import type { NameAndPassword } from '../auth/credentials.ts';
import type { Backend } from '../calls/backend.ts';
import type { Answer, Call, RequestedOperation } from '../calls/call.ts';
import { narrowCors } from '../http/cors.ts';
import { withoutDetails } from '../http/hide-details.ts';
import { rateHeaders } from '../http/rate-headers.ts';
import type { HttpAnswer, HttpRequest } from '../http/route.ts';
import { sendByKind } from './send-by-kind.ts';

/** What a protocol adds to one call: it reads the request and writes the answer. */
export interface ProtocolAdapter {
  /** If it depends on the body, readOperation sets it. */
  endpoint?: Call['endpoint'];
  /** readOperation sets it. */
  idempotencyKey?: string;
  /** Added to the login's audit records, so that those caused by reading the audit log can be filtered out. */
  auditedRoute?: string;
  /** Credentials from the body. An Authorization header wins over them. */
  login?: NameAndPassword;
  /** Called only for a known caller. Throws a ProblemError for a request that cannot be accepted. */
  readOperation(): Promise<RequestedOperation>;
  write(answer: Answer): HttpAnswer | Promise<HttpAnswer>;
}

/** The steps that every call goes through, whatever its protocol. */
export interface CallServer {
  /** Authenticates the caller, reads the operation, sends it to the cluster and writes the answer. */
  serve(request: HttpRequest, adapter: ProtocolAdapter): Promise<HttpAnswer>;
  /** Resolves when every call under way has its answer. */
  drain(): Promise<void>;
}

export function callServer(
  settings: Settings,
  backend: Backend,
  { authenticate, failures }: Authenticator,
): CallServer {
  const inFlight = new Set<Promise<unknown>>();

  async function readAndSend(
    request: HttpRequest,
    adapter: ProtocolAdapter,
    authenticated: Authenticated,
  ): Promise<Answer> {
    const operation = await adapter.readOperation().catch(asInvalidOperation);
    const { id } = request;
    const { ip, caller, principal, limit } = authenticated;
    const route = adapter.auditedRoute;
    const events = route ? authenticated.events.map((event) => ({ ...event, route })) : authenticated.events;
    const { user, apiKey, clientSession } = caller;
    const endpoint = adapter.endpoint ?? 'remoting';
    if (endpoint !== 'admin' && 'input' in operation)
      narrowCors(settings.services, endpoint, request.response);
    const call: Call = {
      id,
      endpoint,
      ip,
      caller,
      principal,
      limit,
      operation,
      idempotencyKey: adapter.idempotencyKey,
    };
    const [, answer] = await Promise.all([
      backend.audit.emit({ requestId: id, service: endpoint, ip, user, apiKey, clientSession }, events),
      sendByKind(backend, failures, call, whenCallerLeaves(request.response)),
    ]);
    return answer;
  }

  async function authenticateAndSend(
    request: HttpRequest,
    adapter: ProtocolAdapter,
  ): Promise<{ answer: Answer; headers?: object }> {
    const login = await authenticate(request, adapter.endpoint, adapter.login);
    if ('problem' in login) return { answer: { problem: login.problem }, headers: login.headers };
    return { answer: await readAndSend(request, adapter, login) };
  }

  return {
    async serve(request, adapter) {
      const answering = authenticateAndSend(request, adapter);
      inFlight.add(answering);
      const { answer, headers } = await answering.finally(() => inFlight.delete(answering));
      const written = await adapter.write(
        settings.detailedErrors ? answer : withoutDetails(answer, request.id),
      );
      Object.assign(written.headers, rateHeaders(answer), headers);
      const code = (answer.problem ?? answer.admin?.problem)?.code;
      if (code === 'run-lost' && !answer.replayOf) meters?.count('lost_runs_total', { kind: 'call' });
      written.call = { api: adapter.endpoint ?? 'remoting', code };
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
