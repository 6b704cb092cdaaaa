import type { Settings } from '../../../../contracts/index.ts';
import type { Backend } from '../../calls/backend.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import type { HttpRequest, Route } from '../../http/route.ts';
import type { CallServer, ProtocolAdapter } from '../call-server.ts';
import { JobRoutes } from './jobs.ts';
import { runAdapter } from './run-adapter.ts';
import { parseRunBody, runOperation } from './run-request.ts';

export function runsRoutes(limits: Settings['limits'], backend: Backend, calls: CallServer): Route[] {
  const jobs = new JobRoutes(limits, backend, calls);
  function open(request: HttpRequest): ProtocolAdapter {
    const adapter: ProtocolAdapter = runAdapter(request, async () => {
      const json = bodyText(await readBody(request.message, limits.maxBodyBytes));
      const body = parseRunBody(json, limits.maxArgumentDepth);
      adapter.endpoint = body.texts.has('name') ? 'restfulv2' : 'remoting';
      return runOperation(body);
    });
    return adapter;
  }
  return [
    {
      methods: ['GET', 'POST'],
      path: '/v1/runs',
      handle: (request) =>
        request.message.method === 'GET' ? jobs.list(request) : calls.serve(request, open(request)),
    },
    ...jobs.routes,
  ];
}
