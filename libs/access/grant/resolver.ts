import { LRUCache } from 'lru-cache';
import {
  type Caller,
  hasRole,
  type ItemFinder,
  type ScriptItem,
  type Settings,
} from '../../../contracts/index.ts';
import type { TransferEndpoint } from '../transfer-paths/index.ts';
import { Denied } from './denied.ts';
import { compileGrant, type Grant, whoRefuses } from './grant.ts';
import { type GrantKey, grantKeyOf } from './grant-key.ts';
import { noScriptRights } from './role-policy.ts';
import { runAsDenial, type ScriptRights } from './run-as.ts';
import { findSources } from './sources.ts';

export type ScriptEndpoint = 'remoting' | 'restfulv2' | 'soap';
export type Endpoint = ScriptEndpoint | TransferEndpoint;

export const groupsLeftOutCause =
  "The provider left the user's groups out of the token (_claim_names), so they give no role.";

/** What a grant is wanted for. */
export type Purpose = { kind: 'stored'; name: string } | { kind: string };

/** The kept result of an inline script counts as one. */
const isInline = (purpose: Purpose): boolean =>
  purpose.kind === 'inline' || (purpose.kind === 'replay' && !('name' in purpose));

/** Finds each caller's grant under one set of items, and compiles each only once. */
export class GrantResolver {
  private readonly compiled = new LRUCache<string, Grant | Denied>({ max: 1000 });

  constructor(
    readonly items: ItemFinder,
    private readonly settings: Settings,
  ) {}

  /** The caller's own grant. */
  resolve(caller: Caller, endpoint: Endpoint, purpose: Purpose): Grant | Denied {
    const grantKey = grantKeyOf(caller, this.settings.services[endpoint], this.items, this.settings);
    if (grantKey instanceof Denied) return grantKey;
    const grant = this.compile(isInline(purpose) ? { ...grantKey, inline: true } : grantKey, endpoint);
    if (this.takesBareGrant(caller, grant, purpose))
      return this.compile({ bare: true, profile: grantKey.profile, scopes: grantKey.scopes }, endpoint);
    if (!(grant instanceof Denied && caller.groupsLeftOut)) return grant;
    return new Denied('groupsLeftOut', `${grant.detail} ${groupsLeftOutCause}`);
  }

  /** Whether the caller may run this stored script, and the grant under which it then runs. */
  resolveScript(caller: Caller, endpoint: Endpoint, script: ScriptItem): ScriptRights {
    const own = this.resolve(caller, endpoint, { kind: 'stored', name: script.name });
    if (own instanceof Denied) return own;
    const refusedBy = whoRefuses(own, script.name, script);
    if (refusedBy) return { own, refusedBy };
    const run = script.runAs === undefined ? own : this.resolveRunAs(script.runAs, endpoint);
    return run instanceof Denied ? runAsDenial(caller, script, run) : { own, run };
  }

  /** The grant of every script that runs as this policy, whoever calls it. */
  resolveRunAs(policy: string, endpoint: Endpoint): Grant | Denied {
    return this.compile({ policy, runAs: true, scopes: [] }, endpoint);
  }

  /**
   * A script that no policy of the caller's approves gets none of the caller's own rights. Otherwise whoever may
   * write scripts would have every cmdlet inside the sandbox of any role that they hold.
   */
  private takesBareGrant({ roles }: Caller, grant: Grant | Denied, purpose: Purpose): boolean {
    const lacksPolicy = grant instanceof Denied && grant.reason === noScriptRights;
    if (!('name' in purpose)) return lacksPolicy && purpose.kind !== 'inline';
    if (grant instanceof Denied) return lacksPolicy && hasRole(roles, 'Execute');
    if (this.items.find('Script', purpose.name)?.runAs !== undefined) return false;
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
