import { type Caller, hasRole, type ServiceSettings } from '../../../contracts/index.ts';

/** Whether a service that is limited to named users or roles names this caller. */
export function endpointAdmits({ users, roles }: ServiceSettings, caller: Caller): boolean {
  if (!users && !roles) return true;
  const isNamed = users?.some((user) =>
    caller.exactName ? user === caller.user : user.toLowerCase() === caller.user?.toLowerCase(),
  );
  return Boolean(isNamed || roles?.some((role) => hasRole(caller.roles, role)));
}
