import type { Settings } from '../../../../contracts/index.ts';
import { version } from '../../../../libs/base/package/index.ts';
import type { Answer, RequestedOperation } from '../../calls/call.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import { reject } from '../../http/reject.ts';
import { checkedScript } from '../../http/script.ts';
import { type HttpAnswer, jsonType, type Route, textType, type Visit } from '../../http/visit.ts';
import type { Calls, Exchange } from '../exchange.ts';
import { refusalError, refusalLine, speAnswer } from './answer.ts';
import { checkCliXmlArguments } from './clixml-arguments.ts';
import { withEveryField } from './error-fields.ts';
import { splitInlineBody } from './inline-body.ts';
import { inlineOptions, type Presentation, presentation } from './options.ts';
import { runBody } from './run-body.ts';

/** The version of SPE whose protocol this speaks. */
const protocolLevel = '9.0';

export function inlineScriptRoute(limits: Settings['limits'], calls: Calls): Route {
  function open(visit: Visit): Exchange {
    const shown = presentation(visit.query);
    let operation: RequestedOperation | undefined;
    return {
      service: 'remoting',
      async readOperation() {
        operation = await readOperation(visit, shown, limits);
        return operation;
      },
      write: (answer) =>
        operation?.kind === 'test' && !answer.problem
          ? writeTest(answer)
          : write(answer, shown, visit.id, operation?.kind === 'inline' ? operation.script : ''),
    };
  }
  return { methods: ['POST'], path: '/-/script/script/', handle: (visit) => calls.serve(visit, open(visit)) };
}

async function readOperation(
  visit: Visit,
  shown: Presentation,
  limits: Settings['limits'],
): Promise<RequestedOperation> {
  const { action, sessionId, persistent } = inlineOptions(visit.query);
  if (action === 'test') return { kind: 'test' };
  if (action === 'cleanup') return { kind: 'cleanup', sessionId };
  if (persistent && !sessionId) reject('bad-request', 'persistentSession=true needs a sessionId.');
  const session = sessionId ? { id: sessionId, keep: persistent } : undefined;

  const text = bodyText(await readBody(visit.message, limits.maxBodyBytes));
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
