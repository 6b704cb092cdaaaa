import type { Settings } from '../../../contracts/index.ts';
import {
  EnvironmentUnavailable,
  type SecurityEnvironment,
} from '../../../libs/pwsh/security-environment/index.ts';
import type { NameAndPassword } from './credentials.ts';
import { type NotAccepted, refused, unavailable } from './login-result.ts';
import { User } from './user.ts';
import { isUserName } from './user-name.ts';

export async function logInByScript(
  { body = '', issuer }: NonNullable<Settings['authenticationScript']>,
  environment: SecurityEnvironment,
  given: NameAndPassword,
): Promise<User | NotAccepted> {
  try {
    const claims = await environment.authenticate(body, given.name, given.password);
    if (claims === 'timedOut') return { ...unavailable('authScriptTimedOut'), counts: true };
    if (claims === 'refused') return refused('authScriptRefused', { user: given.name, issuer });
    if (claims === 'failed') return refused('authScriptFailed', { user: given.name, issuer });
    const name = claims.find(({ type }) => type.toLowerCase() === 'name')?.value ?? given.name;
    return isUserName(name)
      ? new User({ name, issuer, claims }, { kind: 'authScript' })
      : refused('badName', { issuer });
  } catch (error) {
    if (error instanceof EnvironmentUnavailable) return unavailable('securityEnvironmentUnavailable');
    throw error;
  }
}
