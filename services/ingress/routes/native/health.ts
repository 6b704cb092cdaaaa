import { problem } from '../../../../contracts/index.ts';
import type { Backend } from '../../calls/backend.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { type HttpAnswer, type HttpRequest, jsonAnswer, type Route } from '../../http/route.ts';

export function healthRoutes(backend: Backend): Route[] {
  async function readiness({ id }: HttpRequest): Promise<HttpAnswer> {
    const missing = await backend.missingParts();
    if (missing.length === 0) return jsonAnswer('{"status":"ready"}');
    const found = problem('unavailable', `No script can run now. Missing: ${missing.join(', ')}.`);
    const answer = problemDocument(found, id, `"missing":${JSON.stringify(missing)}`);
    answer.headers['Retry-After'] = '1';
    return answer;
  }
  return [
    { methods: ['GET', 'HEAD'], path: '/healthz', handle: () => jsonAnswer('{"status":"alive"}') },
    { methods: ['GET', 'HEAD'], path: '/readyz', handle: readiness },
  ];
}
