import {
  type AppTokenItem,
  type IdentityItem,
  type ItemFinder,
  isNameOf,
  nameId,
  type Principal,
  type RequestLimit,
  type RoleItem,
  type UserClaim,
  type UserName,
  withBuiltIns,
} from '../../../contracts/index.ts';
import { rolesByClaim } from './claim-rules.ts';

const takes = ({ claimIssuer }: RoleItem, { issuer }: Principal): boolean =>
  claimIssuer === undefined || claimIssuer === issuer;

/** Who has which roles, under one set of items. */
export class RoleDirectory {
  /** The enabled ones, by name in lower case. */
  private readonly roles: Map<string, RoleItem>;
  private readonly byClaim: (claim: UserClaim) => RoleItem[];
  private identities: Map<string, IdentityItem> | undefined;

  constructor(private readonly items: ItemFinder) {
    const enabled = withBuiltIns(items.all('Role')).filter(({ disabled }) => !disabled);
    this.roles = new Map(enabled.map((role) => [role.name.toLowerCase(), role]));
    this.byClaim = rolesByClaim(enabled);
  }

  /** The item of this name and issuer, in any letter case. */
  private identityLike(user: UserName): IdentityItem | undefined {
    this.identities ??= new Map(this.items.all('Identity').map((identity) => [nameId(identity), identity]));
    return this.identities.get(nameId(user));
  }

  /** The item that gives this user roles: one of their name and their issuer. */
  identityOf(user: UserName): IdentityItem | undefined {
    const identity = this.identityLike(user);
    return identity && isNameOf(user, identity) ? identity : undefined;
  }

  /** Whether the user is shut out, whatever their login says. A ban ignores letter case. A local user needs an identity. */
  isBanned(principal: UserName): boolean {
    const identity = this.identityLike(principal);
    return identity ? !identity.enabled : principal.issuer === undefined;
  }

  /** The roles whose policy script has to be asked about this user. */
  scriptedRoles(principal: Principal): (RoleItem & { policyScript: string })[] {
    return [...this.roles.values()].filter(
      (role): role is RoleItem & { policyScript: string } =>
        role.policyScript !== undefined && takes(role, principal),
    );
  }

  /** `byScript` names the scripted roles that said yes. */
  rolesOf(principal: Principal, byScript: readonly string[] = []): RoleItem[] {
    if (this.isBanned(principal)) return [];
    const mapped = principal.claims.flatMap(this.byClaim);
    const names = mapped.filter((role) => takes(role, principal)).map(({ name }) => name);
    return this.expand([...(this.identityOf(principal)?.roles ?? []), ...names, ...byScript]);
  }

  /** Those of the token's roles that its granter still holds. */
  rolesOfToken({ roles, granter }: AppTokenItem, granterByScript: readonly string[] = []): RoleItem[] {
    const granters = this.rolesOf(granter, granterByScript);
    return this.expand(roles).filter((role) => granters.includes(role));
  }

  /** The named roles and all that they include, by name. A disabled or unknown role is left out, and brings nothing. */
  expand(names: readonly string[]): RoleItem[] {
    const find = (name: string): RoleItem | [] => this.roles.get(name.toLowerCase()) ?? [];
    const found = new Set(names.flatMap(find));
    for (const role of found) for (const nested of role.roles.flatMap(find)) found.add(nested);
    return [...found].sort((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
  }
}

/** The most generous of the limits that the roles set. A role that sets none lifts none. */
export function requestLimitOf(roles: readonly RoleItem[], countedAs: string): RequestLimit | undefined {
  const limits = roles.flatMap(
    ({ requestLimit: requests, throttleWindow: windowSeconds, throttleAction: action }) =>
      requests ? [{ requests, windowSeconds, action, countedAs }] : [],
  );
  const rate = ({ requests, windowSeconds, action }: RequestLimit): number =>
    action === 'Bypass' ? Number.MAX_VALUE : requests / windowSeconds;
  return limits.sort((a, b) => rate(b) - rate(a))[0];
}

/** That of the first role, by name, which has one. */
export function defaultRouteOf(roles: readonly RoleItem[]): string | undefined {
  return roles.find(({ defaultRoute }) => defaultRoute !== undefined)?.defaultRoute;
}
