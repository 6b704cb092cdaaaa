import { notRun, type Problem, ProblemError, problem, type Settings } from '../../../../contracts/index.ts';
import type { Authenticator } from '../../auth/authenticator.ts';
import { checkedPassword } from '../../auth/credentials.ts';
import { outages } from '../../auth/failure-reasons.ts';
import type { Backend } from '../../calls/backend.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { rateHeaders } from '../../http/rate-headers.ts';
import { reject } from '../../http/reject.ts';
import { type HttpAnswer, type HttpRequest, jsonAnswer, type Route } from '../../http/route.ts';
import { SignInHandler, type SignInResult } from './handler.ts';
import { callbackPath, ProviderFlow } from './provider-flow.ts';
import { readStringFields, requireOwnPage } from './requests.ts';

/** As a browser writes a path and a query, so it is safe in a header, and short enough for a cookie. */
const consolePath = /^\/console\/[\x21-\x7e]{0,1500}$/;

function refusal(found: Problem, { id }: HttpRequest, headers?: object): HttpAnswer {
  const detail = found.detail.replace(' The script was not run.', '');
  const answer = problemDocument({ ...found, detail }, id);
  Object.assign(answer.headers, rateHeaders({ problem: found }), headers);
  return { ...answer, call: { api: 'admin', code: found.code } };
}

function answerTo({ problem: found, headers = {} }: SignInResult, request: HttpRequest): HttpAnswer {
  return found ? refusal(found, request, headers) : { status: 204, headers, body: '' };
}

/** How a browser gets and ends the cookie that stands for a login on every other route. */
export function signInRoutes(settings: Settings, backend: Backend, authenticator: Authenticator): Route[] {
  const desk = new SignInHandler(settings, backend, authenticator);
  const flows = new ProviderFlow(settings, backend);

  const guarded =
    (handle: (request: HttpRequest) => Promise<HttpAnswer>) =>
    async (request: HttpRequest): Promise<HttpAnswer> => {
      try {
        requireOwnPage(request, settings);
        return await handle(request);
      } catch (error) {
        if (error instanceof ProblemError) return refusal(error.problem, request);
        throw error;
      }
    };

  async function login(request: HttpRequest): Promise<HttpAnswer> {
    if (request.message.method === 'DELETE') return answerTo(await desk.signOut(request), request);
    if (request.message.method === 'POST') {
      const { user: name, password } = await readStringFields(request, ['user', 'password']);
      return answerTo(await desk.signIn(request, checkedPassword('basic', { name, password })), request);
    }
    const signedIn = await desk.isSignedIn(request);
    if (signedIn === undefined) return refusal(notRun(outages.loginsUnavailable), request);
    return jsonAnswer(JSON.stringify({ signedIn, providers: flows.choices }));
  }

  async function leaveForProvider(request: HttpRequest): Promise<HttpAnswer> {
    const { url, prefix } = request.address(request.message.headers.origin);
    const { issuer, returnTo: page } = await readStringFields(request, ['issuer', 'returnTo']);
    const returnTo = page.startsWith(`${prefix}/`) ? page.slice(prefix.length) : page;
    if (!flows.choices.some((choice) => choice.issuer === issuer))
      reject('bad-request', 'issuer must be one of the providers that GET /v1/login lists.');
    if (!consolePath.test(returnTo))
      reject('bad-request', 'returnTo must be a percent-encoded path under /console/.');
    const started = await flows.start({ issuer, origin: url, returnTo });
    if (!started) {
      const detail = "The identity provider cannot be reached. The gateway's log has the cause.";
      return refusal(problem('unavailable', detail, { retryAfterSeconds: 2 }), request);
    }
    const answer = jsonAnswer(JSON.stringify({ url: started.url }));
    return { ...answer, headers: { ...answer.headers, ...started.headers } };
  }

  /** A failure is told by its code alone, so that no link can put words on the sign-in page. */
  async function comeBack(request: HttpRequest): Promise<HttpAnswer> {
    const flow = flows.flowOf(request.message);
    const outcome = await desk.signIn(request, {
      kind: 'code',
      redeem: () => flows.finish(flow, request.message),
    });
    const failure = outcome.problem && `/console/?failed=${flow ? outcome.problem.code : 'expired'}`;
    const headers = failure ? { Location: failure } : { ...outcome.headers, Location: flow?.returnTo ?? '' };
    return { status: 303, headers: { ...headers, 'Referrer-Policy': 'no-referrer' }, body: '' };
  }

  return [
    { methods: ['GET', 'POST', 'DELETE'], path: '/v1/login', handle: guarded(login) },
    { methods: ['POST'], path: '/v1/login/provider', handle: guarded(leaveForProvider) },
    { methods: ['GET'], path: callbackPath, handle: comeBack },
  ];
}
