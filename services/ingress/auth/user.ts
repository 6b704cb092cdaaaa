import type { AppTokenItem, Caller, Principal } from '../../../contracts/index.ts';
import { type RoleDirectory, requestLimitOf } from '../../../libs/access/roles/index.ts';
import {
  EnvironmentUnavailable,
  type ScriptedRole,
  type SecurityEnvironment,
} from '../../../libs/pwsh/security-environment/index.ts';
import type { People } from '../calls/backend.ts';
import { type Accepted, type Login, refused, unavailable } from './login-result.ts';

export type CallerDetails = Pick<Caller, 'kind' | 'scope' | 'clientSession' | 'groupsLeftOut'>;

/** Someone whose credentials were good, kept for as long as those are. Their roles follow the items. */
export class User {
  /** By the script's text, so that only a script that changed is asked again. */
  private answers = new Map<string, Promise<boolean>>();
  /** Weak, or each remembered user would keep an old set of items alive. */
  private readonly logins = new WeakMap<RoleDirectory, Accepted>();

  constructor(
    readonly principal: Principal,
    private readonly details: CallerDetails,
    readonly token?: AppTokenItem,
  ) {}

  async logIn({ directory, idOf }: People, environment: SecurityEnvironment): Promise<Login> {
    const known = this.logins.get(directory);
    if (known) return known;
    const { principal, token } = this;
    const { name: user, issuer } = principal;
    const userId = idOf(principal);
    if (userId === undefined || directory.isBanned(principal)) {
      return refused(token ? 'granterBarred' : 'identityDisabled', { user, issuer, appToken: token?.name });
    }
    const byScript = await this.askPolicyScripts(directory.scriptedRoles(principal), environment);
    if (!byScript) return unavailable('securityEnvironmentUnavailable');

    const own = directory.rolesOf(principal, byScript);
    const roles = token ? directory.rolesOfToken(token, byScript) : own;
    const caller: Caller = {
      ...this.details,
      id: token ? `token:${token.name}` : userId,
      user,
      exactName: principal.exactName,
      issuer,
      appToken: token?.name,
      roles: roles.map(({ name }) => name),
      granterId: token && userId,
    };
    const login: Accepted = {
      state: 'accepted',
      caller,
      // The granter's, or a token without the role that sets it would have none.
      limit: requestLimitOf(own, userId),
      principal,
      roles,
    };
    this.logins.set(directory, login);
    return login;
  }

  /** The roles whose script says yes. Undefined when one could not be asked. */
  private async askPolicyScripts(
    roles: ScriptedRole[],
    environment: SecurityEnvironment,
  ): Promise<string[] | undefined> {
    const earlier = this.answers;
    this.answers = new Map();
    const asked = roles.map(async (role) => {
      const { policyScript: script } = role;
      const answer =
        this.answers.get(script) ?? earlier.get(script) ?? environment.gives(role, this.principal);
      this.answers.set(script, answer);
      try {
        return (await answer) ? [role.name] : [];
      } catch (error) {
        this.answers.delete(script);
        throw error;
      }
    });
    try {
      return (await Promise.all(asked)).flat();
    } catch (error) {
      if (error instanceof EnvironmentUnavailable) return undefined;
      throw error;
    }
  }
}
