import type { AdminAction, Settings } from '../../../../contracts/index.ts';
import type { Route } from '../../http/route.ts';
import type { CallServer } from '../call-server.ts';
import { adminAdapter } from './adapter.ts';

/** Policy holds the guard and the handler of each action. */
const actionsByPath: Record<string, Record<string, AdminAction>> = {
  '/v1/items/:kind': { GET: 'listItems' },
  '/v1/items/:kind/*': { GET: 'getItem', PUT: 'putItem', DELETE: 'deleteItem' },
  '/v1/script-files/:id': { GET: 'getScriptFile' },
  '/v1/apply': { POST: 'applyItems' },
  '/v1/keys/:name/rotate': { POST: 'rotateKey' },
  '/v1/audit': { GET: 'readAudit' },
  '/v1/history': { GET: 'getHistory' },
  '/v1/status': { GET: 'getStatus' },
  '/v1/stores': { GET: 'listStores' },
  '/v1/stores/:store/:caller': { GET: 'listHoldings', DELETE: 'removeHoldings' },
  '/v1/explain': { POST: 'explainAccess' },
  '/v1/explain/callers': { POST: 'explainCallers' },
  '/v1/explain/policy': { POST: 'suggestPolicy' },
  '/v1/me': { GET: 'getMe' },
  '/v1/me/password': { PUT: 'changePassword' },
  '/v1/tokens': { GET: 'listTokens', POST: 'grantToken' },
  '/v1/tokens/:id': { DELETE: 'revokeToken' },
};

export function adminRoutes(limits: Settings['limits'], calls: CallServer): Route[] {
  return Object.entries(actionsByPath).map(([path, actions]) => ({
    methods: Object.keys(actions),
    path,
    handle: (request) =>
      calls.serve(
        request,
        adminAdapter(request, actions[request.message.method ?? ''] as AdminAction, limits),
      ),
  }));
}
