import type { Settings } from '../../../../contracts/index.ts';
import { version } from '../../../../libs/base/package/index.ts';
import type { Answer, RequestedOperation } from '../../calls/call.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import { checkedScript } from '../../http/checked-script.ts';
import { reject } from '../../http/reject.ts';
import { type HttpAnswer, type HttpRequest, jsonType, type Route, textType } from '../../http/route.ts';
import type { CallServer, ProtocolAdapter } from '../call-server.ts';
import { refusalError, refusalLine, speAnswer } from './answer.ts';
import { checkCliXmlArguments } from './clixml-arguments.ts';
import { withEveryField } from './error-fields.ts';
import { splitInlineBody } from './inline-body.ts';
import { inlineOptions, type Presentation, presentation } from './options.ts';
import { runBody } from './run-body.ts';

/** The version of SPE whose protocol this speaks. */
const protocolLevel = '9.0';

export function inlineScriptRoute(limits: Settings['limits'], calls: CallServer): Route {
  function open(request: HttpRequest): ProtocolAdapter {
    const shown = presentation(request.query);
    let operation: RequestedOperation | undefined;
    return {
      endpoint: 'remoting',
      async readOperation() {
        operation = await readOperation(request, shown, limits);
        return operation;
      },
      write: (answer) =>
        operation?.kind === 'test' && !answer.problem
          ? writeTest(answer)
          : write(answer, shown, request.id, operation?.kind === 'inline' ? operation.script : ''),
    };
  }
  return {
    methods: ['POST'],
    path: '/-/script/script/',
    handle: (request) => calls.serve(request, open(request)),
  };
}

async function readOperation(
  request: HttpRequest,
  shown: Presentation,
  limits: Settings['limits'],
): Promise<RequestedOperation> {
  const { action, sessionId, persistent } = inlineOptions(request.query);
  if (action === 'test') return { kind: 'test' };
  if (action === 'cleanup') return { kind: 'cleanup', sessionId };
  if (persistent && !sessionId) reject('bad-request', 'persistentSession=true needs a sessionId.');
  const session = sessionId ? { id: sessionId, keep: persistent } : undefined;

  const text = bodyText(await readBody(request.message, limits.maxBodyBytes));
  const body = splitInlineBody(text, sessionId);
  const script = checkedScript(body.script);
  const { cliXml } = body;
  const parameterCount = cliXml ? checkCliXmlArguments(cliXml, limits.maxArgumentDepth) : 0;
  const { format, captureStreams } = shown;
  return {
    kind: 'inline',
    script,
    session,
    input: { cliXml },
    options: { format, captureStreams, parameterCount },
  };
}

function write(answer: Answer, shown: Presentation, requestId: string, script: string): HttpAnswer {
  const { problem, output } = answer;
  const isJson = shown.format === 'json';
  if (problem && !output && !isJson) return speAnswer(answer, textType, refusalLine(problem));
  const run = output ?? { output: [], records: [], errors: problem ? [refusalError(problem)] : [] };
  const inFull = isJson && shown.structuredErrors && !answer.detailsHidden;
  const errors = inFull
    ? run.errors.map((error) => withEveryField(error, output ? undefined : problem, script))
    : run.errors;
  return speAnswer(answer, isJson ? jsonType : textType, runBody({ ...run, errors }, shown, requestId));
}

function writeTest(answer: Answer): HttpAnswer {
  const facts = {
    SPEVersion: protocolLevel,
    SitecoreVersion: `pwshgate ${version}`,
    CurrentTime: new Date().toISOString(),
  };
  return speAnswer(answer, jsonType, JSON.stringify(facts));
}
