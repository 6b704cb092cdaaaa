import type { Settings } from '../../../../contracts/index.ts';
import { hasQueryCredentials, isCredentialName } from '../../auth/credentials.ts';
import type { Answer, RequestedOperation } from '../../calls/call.ts';
import { readBody } from '../../http/body.ts';
import { checkedScriptName } from '../../http/checked-script.ts';
import { type HttpAnswer, type HttpRequest, type Route, textType } from '../../http/route.ts';
import type { CallServer } from '../call-server.ts';
import { refusalLine, speAnswer } from './answer.ts';
import { readForm } from './form.ts';
import { consoleBody } from './run-body.ts';

export function storedScriptRoute(limits: Settings['limits'], calls: CallServer): Route {
  return {
    methods: ['GET', 'POST'],
    path: '/-/script/v2/*',
    handle: (request) =>
      calls.serve(request, {
        endpoint: 'restfulv2',
        readOperation: () => readOperation(request, limits),
        write,
      }),
  };
}

async function readOperation(
  { params, query, message }: HttpRequest,
  limits: Settings['limits'],
): Promise<RequestedOperation> {
  // Split here: the router misplaces a later parameter when an earlier one grows in lower case, as İ does.
  const [_database, ...folders] = (params['*'] ?? '').split('/').filter(Boolean);
  const name = checkedScriptName(folders.join('/'));
  const hidesCredentials = hasQueryCredentials(query);
  const inQuery = query.checked('query').filter((pair) => !(hidesCredentials && isCredentialName(pair.name)));
  const form = await readForm(await readBody(message, limits.maxBodyBytes), message.headers['content-type']);
  const values = [...inQuery, ...form.values];
  return {
    kind: 'stored',
    name,
    input: { values, streams: form.streams },
    options: { format: 'console', captureStreams: false, parameterCount: values.length },
  };
}

function write(answer: Answer): HttpAnswer {
  const { output, problem } = answer;
  return speAnswer(answer, textType, output ? consoleBody(output) : problem ? refusalLine(problem) : '');
}
