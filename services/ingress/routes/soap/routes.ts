import { type Problem, ProblemError, problem, type Settings } from '../../../../contracts/index.ts';
import type { Answer } from '../../calls/call.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import { quoted } from '../../http/caller-text.ts';
import { reject } from '../../http/reject.ts';
import type { HttpAnswer, HttpRequest, Route } from '../../http/route.ts';
import type { CallServer } from '../call-server.ts';
import { speAnswer } from '../spe/answer.ts';
import { type SoapCall, serviceNamespace, soapPaths } from './operations.ts';
import { readEnvelope } from './read-envelope.ts';
import { soapOperation } from './requested-operation.ts';
import { base64Of, resultOf } from './results.ts';
import { fault, resultEnvelope } from './write-envelope.ts';
import { wsdl } from './wsdl.ts';
import { xmlType } from './xml.ts';

function problemOf(error: unknown): Problem {
  if (error instanceof ProblemError) return error.problem;
  throw error;
}

async function readCall({ message }: HttpRequest, limits: Settings['limits']): Promise<SoapCall> {
  const call = readEnvelope(bodyText(await readBody(message, limits.maxBodyBytes)));
  // A proxy in front may have judged the request by this header.
  const action = `${message.headers.soapaction ?? ''}`.replace(/^"(.*)"$/, '$1');
  if (action && action !== serviceNamespace + call.operation)
    reject('bad-request', `SOAPAction is ${quoted(action)}, but the body calls ${call.operation}.`);
  return call;
}

function write(call: SoapCall | Problem, answer: Answer, requestId: string): HttpAnswer {
  if ('code' in call) return fault({ ...answer, problem: answer.problem ?? call }, requestId);
  const result = resultOf(call, answer, requestId);
  if (answer.problem) return fault({ ...answer, problem: answer.problem }, requestId, result);
  return speAnswer(answer, xmlType, resultEnvelope(call.operation, result ?? ''));
}

async function serve(
  request: HttpRequest,
  limits: Settings['limits'],
  calls: CallServer,
): Promise<HttpAnswer> {
  const call = await readCall(request, limits).catch(problemOf);
  // The credentials are in the unreadable body. Report that fault, which a 401 would hide.
  if ('code' in call && !request.message.headers.authorization) return fault({ problem: call }, request.id);
  const { userName: name = '', password = '' } = 'code' in call ? {} : call.given;
  let download: Answer['download'];
  const written = await calls.serve(request, {
    endpoint: 'soap',
    login: name || password ? { name, password } : undefined,
    readOperation: async () =>
      'code' in call ? { kind: 'invalid', problem: call } : soapOperation(call, limits),
    write(answer: Answer): HttpAnswer {
      download = answer.download;
      return write(call, answer, request.id);
    },
  });
  if (!download) return written;
  try {
    return {
      ...written,
      body: resultEnvelope('DownloadFile', await base64Of(download, limits.maxBodyBytes)),
    };
  } catch (error) {
    return { ...fault({ problem: problemOf(error) }, request.id), headers: written.headers };
  }
}

/** Host only chooses among the public URLs. It is never written into the answer. */
function describe({ id, query, address }: HttpRequest, path: string, { services }: Settings): HttpAnswer {
  const refuse = (found: Problem): HttpAnswer => fault({ problem: found }, id);
  if (!services.soap.enabled) return refuse(problem('service-disabled', 'The service soap is switched off.'));
  if (query.values('wsdl').length === 0)
    return refuse(problem('bad-request', 'Post a SOAP 1.1 envelope here, or add ?WSDL for the description.'));
  const { url } = address();
  if (!url)
    return refuse(
      problem('internal-error', 'The setting publicUrls is empty, so the service has no address.'),
    );
  return { status: 200, headers: { 'Content-Type': xmlType }, body: wsdl(url + encodeURI(path)) };
}

export function soapRoutes(settings: Settings, calls: CallServer): Route[] {
  return soapPaths.map((path) => ({
    methods: ['GET', 'POST'],
    path,
    handle: (request) =>
      request.message.method === 'GET'
        ? describe(request, path, settings)
        : serve(request, settings.limits, calls),
  }));
}
