import type { Settings } from '../../../../contracts/index.ts';
import type { Answer, RequestedOperation } from '../../calls/call.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import { refuseFormsFromSites } from '../../http/forms-from-sites.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { checkedScriptName } from '../../http/script.ts';
import { type HttpAnswer, jsonAnswer, type Route, type Visit } from '../../http/visit.ts';
import type { Calls } from '../exchange.ts';
import { flagIn, readQuery } from './known-query.ts';
import { runExchange } from './run-exchange.ts';
import { parseArguments } from './run-request.ts';
import { scriptsDocument } from './scripts-document.ts';

/** Stored scripts as typed endpoints. */
export function scriptRoutes(limits: Settings['limits'], calls: Calls): Route[] {
  const nameIn = ({ params }: Visit): string => checkedScriptName(params['*'] ?? '');

  async function describe(
    visit: Visit,
    show: (descriptions: string[]) => string | Promise<string>,
    named: boolean = false,
  ): Promise<HttpAnswer> {
    let descriptions: string[] | undefined;
    const answer = await calls.serve(visit, {
      service: 'restfulv2',
      async readOperation() {
        readQuery(visit, []);
        return { kind: 'describe', name: named ? nameIn(visit) : undefined };
      },
      write({ problem, output }: Answer) {
        descriptions = output?.output;
        return problem ? problemDocument(problem, visit.id) : jsonAnswer('');
      },
    });
    return descriptions ? { ...answer, body: await show(descriptions) } : answer;
  }

  async function readCall(visit: Visit): Promise<RequestedOperation> {
    refuseFormsFromSites(visit.message);
    const captureStreams = flagIn(readQuery(visit, ['captureStreams']), 'captureStreams');
    const json = bodyText(await readBody(visit.message, limits.maxBodyBytes)).trim() || '{}';
    const parameterCount = Object.keys(parseArguments(json, limits.maxArgumentDepth)).length;
    const options = { format: 'json', captureStreams, parameterCount } as const;
    return { kind: 'stored', name: nameIn(visit), typed: true, input: { json }, options };
  }

  return [
    {
      methods: ['GET'],
      path: '/v1/scripts',
      handle: (visit) => describe(visit, (all) => `{"items":[${all.join(',')}],"total":${all.length}}`),
    },
    {
      methods: ['GET', 'POST'],
      path: '/v1/scripts/*',
      handle: (visit) =>
        visit.message.method === 'GET'
          ? describe(visit, ([only = '']) => only, true)
          : calls.serve(
              visit,
              runExchange(visit, () => readCall(visit), 'restfulv2'),
            ),
    },
    {
      methods: ['GET'],
      path: '/v1/openapi/scripts.json',
      handle: (visit) =>
        describe(visit, (all) =>
          scriptsDocument(
            all.map((each) => JSON.parse(each)),
            visit.address().prefix,
          ),
        ),
    },
  ];
}
