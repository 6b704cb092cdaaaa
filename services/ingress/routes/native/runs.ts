import type { Settings } from '../../../../contracts/index.ts';
import type { Backend } from '../../calls/backend.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import type { Route, Visit } from '../../http/visit.ts';
import type { Calls, Exchange } from '../exchange.ts';
import { JobRoutes } from './jobs.ts';
import { runExchange } from './run-exchange.ts';
import { parseRunBody, runOperation } from './run-request.ts';

export function runsRoutes(limits: Settings['limits'], backend: Backend, calls: Calls): Route[] {
  const jobs = new JobRoutes(limits, backend, calls);
  function open(visit: Visit): Exchange {
    const exchange: Exchange = runExchange(visit, async () => {
      const json = bodyText(await readBody(visit.message, limits.maxBodyBytes));
      const body = parseRunBody(json, limits.maxArgumentDepth);
      exchange.service = body.texts.has('name') ? 'restfulv2' : 'remoting';
      return runOperation(body);
    });
    return exchange;
  }
  return [
    {
      methods: ['GET', 'POST'],
      path: '/v1/runs',
      handle: (visit) =>
        visit.message.method === 'GET' ? jobs.list(visit) : calls.serve(visit, open(visit)),
    },
    ...jobs.routes,
  ];
}
