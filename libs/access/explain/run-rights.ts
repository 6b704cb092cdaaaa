import { languageMode, type RunRights, type ScriptItem } from '../../../contracts/index.ts';
import { Denied, type Grant, type GrantResolver, mountsFor } from '../grant/index.ts';

/** A grant as people ask about it. */
export function runRightsOf(grant: Grant, source: 'inline' | 'stored'): RunRights {
  const { runAs, policy, fullLanguage, secrets, modules, pool } = grant;
  const { sandbox } = mountsFor(grant, source);
  return {
    runAs: runAs && policy,
    languageMode: languageMode(fullLanguage),
    secrets,
    sandbox,
    modules,
    pool,
  };
}

/** A script's own rights, whoever calls it. Undefined without runAs, or when that policy cannot be used. */
export function ownRightsOf({ runAs }: ScriptItem, resolver: GrantResolver): RunRights | undefined {
  const grant = runAs === undefined ? undefined : resolver.resolveRunAs(runAs, 'restfulv2');
  return !grant || grant instanceof Denied ? undefined : runRightsOf(grant, 'stored');
}
