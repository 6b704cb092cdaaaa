import {
  type Caller,
  type ItemFinder,
  profileNames,
  type ServiceSettings,
  type Settings,
} from '../../../contracts/index.ts';
import { Denied } from './denied.ts';
import { fold, foldedSet } from './names.ts';

/** The names that decide a caller's grant. Callers with equal ones have the same grant. */
export interface GrantKey {
  policy?: string;
  roles?: string[];
  /** In place of both: any stored script, with nothing more than the defaults. */
  bare?: boolean;
  /** `policy` is a script's own. */
  runAs?: true;
  /** For inline code, which a policy can refuse. */
  inline?: true;
  profile?: string;
  /** Further profiles. They only narrow. */
  scopes: string[];
}

function ofKey(name: string, service: ServiceSettings, items: ItemFinder): Omit<GrantKey, 'scopes'> | Denied {
  const key = items.find('ApiKey', name);
  if (!key?.enabled) return new Denied('keyGone', 'The key has been removed or disabled.');
  if (!key.impersonateUser) return new Denied('noImpersonateUser', 'The key has no impersonateUser.');
  if (!key.policy && !key.profile) return new Denied('noPolicy', 'The key has no policy.');
  return { policy: key.policy, profile: key.profile ?? service.profile };
}

export function grantKeyOf(
  caller: Caller,
  service: ServiceSettings,
  items: ItemFinder,
  settings: Settings,
): GrantKey | Denied {
  const scopes = [...new Set(caller.scope?.toLowerCase().match(/\S+/g))].sort();
  if (caller.kind === 'legacySecret') return { profile: service.profile, scopes };
  if (caller.kind === 'apiKey') {
    const grantKey = ofKey(caller.apiKey ?? '', service, items);
    return grantKey instanceof Denied ? grantKey : { ...grantKey, scopes };
  }
  // A provider signs its tokens, not the caller. So their scope chooses the profile, and may hold other words.
  const known = foldedSet(scopes.length > 0 ? profileNames(settings) : []);
  const [profile = service.profile, ...more] = scopes.filter((scope) => known.has(fold(scope)));
  return { roles: caller.roles ?? [], profile, scopes: more };
}
