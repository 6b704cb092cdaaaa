import { LRUCache } from 'lru-cache';
import { type Caller, hasRole, type ItemFinder, type Settings } from '../../../contracts/index.ts';
import type { TransferEndpoint } from '../transfer-paths/index.ts';
import { Denied } from './denied.ts';
import { compileGrant, type Grant, whoRefuses } from './grant.ts';
import { type GrantKey, grantKeyOf } from './grant-key.ts';
import { noScriptRights } from './role-policy.ts';
import { findSources } from './sources.ts';

export type ScriptEndpoint = 'remoting' | 'restfulv2' | 'soap';
export type Endpoint = ScriptEndpoint | TransferEndpoint;

export const groupsLeftOutCause =
  "The provider left the user's groups out of the token (_claim_names), so they give no role.";

/** What a grant is wanted for. */
export type Purpose = { kind: 'stored'; name: string } | { kind: string };

/** Finds each caller's grant under one set of items, and compiles each only once. */
export class GrantResolver {
  private readonly compiled = new LRUCache<string, Grant | Denied>({ max: 1000 });

  constructor(
    readonly items: ItemFinder,
    private readonly settings: Settings,
  ) {}

  resolve(caller: Caller, endpoint: Endpoint, purpose: Purpose): Grant | Denied {
    const grantKey = grantKeyOf(caller, this.settings.services[endpoint], this.items, this.settings);
    if (grantKey instanceof Denied) return grantKey;
    const grant = this.compile(grantKey, endpoint);
    if (this.takesBareGrant(caller, grant, purpose))
      return this.compile({ bare: true, profile: grantKey.profile, scopes: grantKey.scopes }, endpoint);
    if (!(grant instanceof Denied && caller.groupsLeftOut)) return grant;
    return new Denied('groupsLeftOut', `${grant.detail} ${groupsLeftOutCause}`);
  }

  /**
   * A script that no policy of the caller's approves gets none of the caller's own rights. Otherwise whoever may
   * write scripts would have every cmdlet inside the sandbox of any role that they hold.
   */
  private takesBareGrant({ roles }: Caller, grant: Grant | Denied, purpose: Purpose): boolean {
    const lacksPolicy = grant instanceof Denied && grant.reason === noScriptRights;
    if (!('name' in purpose)) return lacksPolicy && purpose.kind !== 'inline';
    if (grant instanceof Denied) return lacksPolicy && hasRole(roles, 'Execute');
    if (roles) {
      // A pinned script that has changed is refused, rather than run with fewer rights than it was written for.
      const refusedBy = whoRefuses(grant, purpose.name);
      return hasRole(roles, 'Execute') && refusedBy?.from === 'policy' && !refusedBy.changed;
    }
    return grant.approvals.length === 0 && this.items.find('Script', purpose.name)?.byOperator === true;
  }

  private compile(grantKey: GrantKey, endpoint: Endpoint): Grant | Denied {
    const key = JSON.stringify([endpoint, grantKey]);
    const known = this.compiled.get(key);
    if (known) return known;
    const sources = findSources(grantKey, this.items, this.settings);
    const grant =
      sources instanceof Denied
        ? sources
        : compileGrant(sources, this.settings.services[endpoint], this.settings);
    this.compiled.set(key, grant);
    return grant;
  }
}
