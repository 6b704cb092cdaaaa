import { type AdminAction, type Problem, problem, type Settings } from '../../../../contracts/index.ts';
import type { Answer } from '../../calls/call.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import { refuseFormsFromSites } from '../../http/forms-from-sites.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { reject } from '../../http/reject.ts';
import { type HttpAnswer, type HttpRequest, jsonType } from '../../http/route.ts';
import type { ProtocolAdapter } from '../call-server.ts';
import { outline } from '../native/json-outline.ts';
import { readQuery } from '../native/known-query.ts';

const maxDepth = 16;
/** Only apply takes many items. Any other body is one item at most, which JSON's escapes may lengthen. */
const maxSmallBodyBytes = 2 << 20;

const queryNames: Partial<Record<AdminAction, string[]>> = {
  listItems: ['limit', 'cursor'],
  getItem: ['issuer'],
  putItem: ['issuer'],
  deleteItem: ['issuer'],
  listTokens: ['limit', 'cursor'],
  listHoldings: ['limit', 'cursor'],
  removeHoldings: ['id', 'all'],
  readAudit: 'limit cursor format order wait reads user apiKey action requestId since until'.split(' '),
  getHistory: ['limit', 'cursor', 'kind', 'name', 'issuer'],
};

async function readJson({ message }: HttpRequest, limit: number): Promise<string | undefined> {
  if (message.method !== 'POST' && message.method !== 'PUT') return undefined;
  refuseFormsFromSites(message);
  const json = bodyText(await readBody(message, limit));
  if (!outline(json, maxDepth)) reject('bad-request', `The body is nested deeper than ${maxDepth} levels.`);
  return json;
}

function refusal({ faults, ...found }: Problem, requestId: string): HttpAnswer {
  const detail = found.detail.replace('The script was not run.', 'Nothing was changed.');
  return problemDocument({ ...found, detail }, requestId, faults && `"faults":${JSON.stringify(faults)}`);
}

function write({ admin, problem: found }: Answer, requestId: string): HttpAnswer {
  if (!admin) return refusal(found ?? problem('internal-error', 'Policy gave no answer.'), requestId);
  if (admin.problem) return refusal(admin.problem, requestId);
  const { status, body = '', etag } = admin;
  return {
    status,
    headers: { ...(body && { 'Content-Type': jsonType }), ...(etag && { ETag: etag }) },
    body,
  };
}

export function adminAdapter(
  request: HttpRequest,
  action: AdminAction,
  { maxBodyBytes }: Settings['limits'],
): ProtocolAdapter {
  const { params, message } = request;
  return {
    endpoint: 'admin',
    auditedRoute: action === 'readAudit' ? '/v1/audit' : undefined,
    async readOperation() {
      const adminRequest = {
        action,
        params: {
          kind: params.kind ?? params.store,
          name: params['*'] ?? params.name ?? params.id ?? params.caller,
        },
        query: readQuery(request, queryNames[action]),
        ifMatch: message.headers['if-match'],
        ifNoneMatch: message.headers['if-none-match'],
        body: await readJson(
          request,
          action === 'applyItems' ? maxBodyBytes : Math.min(maxBodyBytes, maxSmallBodyBytes),
        ),
      };
      return { kind: 'admin', request: adminRequest };
    },
    write: (answer) => write(answer, request.id),
  };
}
