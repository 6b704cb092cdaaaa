import type { ServerResponse } from 'node:http';
import { notRun, ProblemError, type Settings } from '../../../contracts/index.ts';
import { meters } from '../../../libs/telemetry/index.ts';
import { limitPasswordChange } from '../admin/password-limit.ts';
import { type Admitted, authenticator } from '../auth/authenticator.ts';
import type { NameAndPassword } from '../auth/credentials.ts';
import type { Answer, Backend, Call, Wish } from '../backend.ts';
import { narrowCors } from './cors.ts';
import { withoutDetails } from './disclosure.ts';
import { rateHeaders } from './rate-headers.ts';
import type { HttpAnswer, Visit } from './visit.ts';

/** A protocol's part in one call: it reads the request and writes the answer. */
export interface Exchange {
  /** Where only the body tells, readWish sets it. */
  service?: Call['service'];
  /** readWish sets it. */
  idempotencyKey?: string;
  /** From the body. An Authorization header comes before it. */
  login?: NameAndPassword;
  /** Called only for a known caller. Throws a ProblemError for a request that cannot be accepted. */
  readWish(): Promise<Wish>;
  write(answer: Answer): HttpAnswer | Promise<HttpAnswer>;
}

export interface Calls {
  /** The way of every call: authenticate, read, audit and submit, write. */
  serve(visit: Visit, exchange: Exchange): Promise<HttpAnswer>;
  /** Submits nothing more, and waits for the answers to what was submitted. */
  drain(): Promise<void>;
  /** Sends the last audit summaries. */
  close(): Promise<void>;
}

export function calls(settings: Settings, backend: Backend): Calls {
  const { authenticate, failures, close } = authenticator(settings, backend);
  const inFlight = new Set<Promise<unknown>>();
  let draining = false;

  async function submit(visit: Visit, exchange: Exchange, admitted: Admitted): Promise<Answer> {
    const wish = await exchange.readWish().catch(asInvalidWish);
    const { id } = visit;
    const { ip, caller, principal, limit, events } = admitted;
    const { user, apiKey, clientSession } = caller;
    const service = exchange.service ?? 'remoting';
    if (service !== 'admin' && 'input' in wish) narrowCors(settings.services, service, visit.response);
    const call: Call = {
      id,
      service,
      ip,
      caller,
      principal,
      limit,
      wish,
      idempotencyKey: exchange.idempotencyKey,
    };
    const both = Promise.all([
      backend.audit.emit({ requestId: id, service, ip, user, apiKey, clientSession }, events),
      draining
        ? { problem: notRun('The gateway is shutting down.') }
        : limitPasswordChange(failures, call, () => backend.submit(call, whenCallerLeaves(visit.response))),
    ]);
    inFlight.add(both);
    try {
      return (await both)[1];
    } finally {
      inFlight.delete(both);
    }
  }

  return {
    async serve(visit, exchange) {
      const login = await authenticate(visit, exchange.service, exchange.login);
      const turnedAway = 'problem' in login;
      const answer: Answer = turnedAway ? { problem: login.problem } : await submit(visit, exchange, login);
      const written = await exchange.write(
        settings.detailedErrors ? answer : withoutDetails(answer, visit.id),
      );
      Object.assign(written.headers, rateHeaders(answer), turnedAway ? login.headers : undefined);
      const code = (answer.problem ?? answer.admin?.problem)?.code;
      if (code === 'run-lost' && !answer.replayOf) meters?.count('lost_runs_total', { kind: 'call' });
      written.call = { api: exchange.service ?? 'remoting', code };
      return written;
    },
    async drain() {
      draining = true;
      await Promise.allSettled(inFlight);
    },
    close,
  };
}

/** A known caller's bad request still goes to throttle and policy: it counts, and a 403 or 429 comes first. */
function asInvalidWish(error: unknown): Wish {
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
