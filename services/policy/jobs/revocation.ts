import type { Caller, ItemFinder } from '../../../contracts/index.ts';
import { RoleDirectory } from '../../../libs/access/roles/index.ts';

const isLive = (expires: string | undefined): boolean =>
  expires === undefined || Date.now() < Date.parse(expires);

/** Whether the items would now refuse the login of a caller who once had one. */
export function isRevoked(
  { apiKey, appToken, roles, user = '', issuer }: Caller,
  items: ItemFinder,
): boolean {
  if (apiKey !== undefined) {
    const key = items.find('ApiKey', apiKey);
    return !key?.enabled || !isLive(key.expires);
  }
  if (appToken !== undefined) {
    const token = items.find('AppToken', appToken);
    if (!token || !isLive(token.expires)) return true;
  }
  return roles !== undefined && new RoleDirectory(items).isBanned({ name: user, issuer });
}
