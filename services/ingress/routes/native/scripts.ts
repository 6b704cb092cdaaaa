import type { Settings } from '../../../../contracts/index.ts';
import type { Answer, RequestedOperation } from '../../calls/call.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import { checkedScriptName } from '../../http/checked-script.ts';
import { refuseFormsFromSites } from '../../http/forms-from-sites.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { type HttpAnswer, type HttpRequest, jsonAnswer, type Route } from '../../http/route.ts';
import type { CallServer } from '../call-server.ts';
import { flagIn, readQuery } from './known-query.ts';
import { runAdapter } from './run-adapter.ts';
import { parseArguments } from './run-request.ts';
import { scriptsDocument } from './scripts-document.ts';

/** Stored scripts as typed endpoints. */
export function scriptRoutes(limits: Settings['limits'], calls: CallServer): Route[] {
  const nameIn = ({ params }: HttpRequest): string => checkedScriptName(params['*'] ?? '');

  async function describe(
    request: HttpRequest,
    show: (descriptions: string[]) => string | Promise<string>,
    named: boolean = false,
  ): Promise<HttpAnswer> {
    let descriptions: string[] | undefined;
    const answer = await calls.serve(request, {
      endpoint: 'restfulv2',
      async readOperation() {
        readQuery(request, []);
        return { kind: 'describe', name: named ? nameIn(request) : undefined };
      },
      write({ problem, output }: Answer) {
        descriptions = output?.output;
        return problem ? problemDocument(problem, request.id) : jsonAnswer('');
      },
    });
    return descriptions ? { ...answer, body: await show(descriptions) } : answer;
  }

  async function readCall(request: HttpRequest): Promise<RequestedOperation> {
    refuseFormsFromSites(request.message);
    const captureStreams = flagIn(readQuery(request, ['captureStreams']), 'captureStreams');
    const json = bodyText(await readBody(request.message, limits.maxBodyBytes)).trim() || '{}';
    const values = Object.entries(parseArguments(json, limits.maxArgumentDepth));
    const dryRun = values.some(([name, value]) => /^whatif$/i.test(name) && value === true) || undefined;
    const options = { format: 'json', captureStreams, parameterCount: values.length, dryRun } as const;
    return { kind: 'stored', name: nameIn(request), typed: true, input: { json }, options };
  }

  return [
    {
      methods: ['GET'],
      path: '/v1/scripts',
      handle: (request) => describe(request, (all) => `{"items":[${all.join(',')}],"total":${all.length}}`),
    },
    {
      methods: ['GET', 'POST'],
      path: '/v1/scripts/*',
      handle: (request) =>
        request.message.method === 'GET'
          ? describe(request, ([only = '']) => only, true)
          : calls.serve(
              request,
              runAdapter(request, () => readCall(request), 'restfulv2'),
            ),
    },
    {
      methods: ['GET'],
      path: '/v1/openapi/scripts.json',
      handle: (request) =>
        describe(request, (all) =>
          scriptsDocument(
            all.map((each) => JSON.parse(each)),
            request.address().prefix,
          ),
        ),
    },
  ];
}
