import type { AdminAction, BuiltInRole } from '../../../contracts/index.ts';
import { applyItems } from './apply.ts';
import { readAudit } from './audit-pages.ts';
import type { AdminCall, Result } from './call.ts';
import { explainAccess, explainCallers, suggestPolicyFor } from './explain.ts';
import { getHistory } from './history.ts';
import { deleteItem, getItem, listItems, putItem } from './items.ts';
import { getMe } from './me.ts';
import { getScriptFile } from './script-files.ts';
import { changePassword, rotateKey } from './secrets.ts';
import { listHoldings, listStores, removeHoldings } from './stores.ts';
import { grantToken, listTokens, revokeToken } from './tokens.ts';

export interface Action {
  /** The least role that may call it. `user` is anyone but a key and the legacy secret. A handler may ask for more. */
  needs: BuiltInRole | 'user' | 'anyone';
  handle(call: AdminCall): Result | Promise<Result>;
}

export const actions: Record<AdminAction, Action> = {
  listItems: { needs: 'Reader', handle: listItems },
  getItem: { needs: 'Reader', handle: getItem },
  getScriptFile: { needs: 'Reader', handle: getScriptFile },
  putItem: { needs: 'Operator', handle: putItem },
  deleteItem: { needs: 'Operator', handle: deleteItem },
  applyItems: { needs: 'Administrator', handle: applyItems },
  rotateKey: { needs: 'Administrator', handle: rotateKey },
  getHistory: { needs: 'Reader', handle: getHistory },
  getStatus: { needs: 'Reader', handle: async ({ status }) => ({ body: await status() }) },
  listStores: { needs: 'Administrator', handle: listStores },
  listHoldings: { needs: 'Administrator', handle: listHoldings },
  removeHoldings: { needs: 'Administrator', handle: removeHoldings },
  readAudit: { needs: 'Reader', handle: readAudit },
  getMe: { needs: 'anyone', handle: getMe },
  explainAccess: { needs: 'anyone', handle: explainAccess },
  explainCallers: { needs: 'Reader', handle: explainCallers },
  suggestPolicy: { needs: 'Reader', handle: suggestPolicyFor },
  changePassword: { needs: 'user', handle: changePassword },
  grantToken: { needs: 'user', handle: grantToken },
  listTokens: { needs: 'user', handle: listTokens },
  revokeToken: { needs: 'user', handle: revokeToken },
};
