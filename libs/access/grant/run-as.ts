// A script with runAs has a grant of its own. The caller's grant only says whether they may start it.

import { type Caller, hasRole, type ScriptItem } from '../../../contracts/index.ts';
import { Denied } from './denied.ts';
import type { Grant, RefusedBy } from './grant.ts';

/** Whether a caller may run a stored script, and with which rights. */
export type ScriptRights =
  | Denied
  | { own: Grant; refusedBy: RefusedBy; run?: undefined }
  /** `run` is the caller's `own` grant, unless the script has runAs. */
  | { own: Grant; refusedBy?: undefined; run: Grant };

/** A job would carry a script's own rights, or its secrets, to code that a caller chose. */
export const mayUseJobs = ({ runAs, secrets }: Grant): boolean => !runAs && secrets.length === 0;

/** Only an Administrator learns what is wrong with a policy that is not the caller's own. */
export function runAsDenial({ roles }: Caller, { name, runAs }: ScriptItem, cause: Denied): Denied {
  const isMissing = cause.reason === 'policyMissing';
  const fault = isMissing ? 'does not exist or cannot be read.' : `cannot be used. ${cause.detail}`;
  return new Denied(
    isMissing ? 'runAsPolicyMissing' : 'runAsPolicyBroken',
    hasRole(roles, 'Administrator')
      ? `The script '${name}' runs as the policy '${runAs}', which ${fault}`
      : `The script '${name}' has rights of its own, which are not set up properly. Ask an Administrator.`,
    cause.item,
  );
}
