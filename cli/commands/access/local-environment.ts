import type { Principal, Settings } from '../../../contracts/index.ts';
import { createLog, type Log } from '../../../libs/base/service/index.ts';
import { type ScriptedRole, SecurityEnvironment } from '../../../libs/pwsh/security-environment/index.ts';

/** For use without a gateway. Like dev, it runs unsandboxed where there is no sandbox. The caller closes it. */
export function localEnvironment(
  settings: Settings,
  log: Log = createLog('security', 'silent'),
): SecurityEnvironment {
  const isolation = { ...settings.isolation, allowNone: true };
  return new SecurityEnvironment({ settings: { ...settings, isolation }, settingsFiles: [], log });
}

/** The names of those roles whose script says yes. Rejects with EnvironmentUnavailable. */
export async function rolesByScript(
  environment: SecurityEnvironment,
  roles: readonly ScriptedRole[],
  principal: Principal,
): Promise<string[]> {
  const answers = await Promise.all(roles.map((role) => environment.gives(role, principal)));
  return roles.filter((_role, index) => answers[index]).map(({ name }) => name);
}
