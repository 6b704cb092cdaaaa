import {
  type Catalogue,
  hasRole,
  type IdentityItem,
  languageMode,
  type ScriptItem,
} from '../../../contracts/index.ts';
import { ownRightsOf } from '../../../libs/access/explain/index.ts';
import { Denied, type Grant, Rulebook } from '../../../libs/access/grant/index.ts';
import { storeId } from '../../../libs/access/item-store/index.ts';
import { defaultRouteOf, RoleDirectory } from '../../../libs/access/roles/index.ts';
import { endpointDenial } from '../decide/admission.ts';
import type { AdminCall, Result } from './call.ts';

/** Leaves out what a role sets up in the session: its variables may hold what the caller is not meant to read. */
function describe(grant: Grant, catalogue: Catalogue | undefined): object {
  const { policy, profile, auditLevel, modules, providers, pathRules, pool, sandbox, limits } = grant;
  const commands = grant.filters.map(({ from, name, allowed, blocked, blockedKinds, capabilities = [] }) => ({
    ...{ from, name, blocked, blockedKinds },
    allowed: allowed && [
      ...new Set([
        ...allowed,
        ...capabilities.flatMap((rules) => [...rules.commands.map((entry) => entry.name), ...rules.programs]),
      ]),
    ],
  }));
  const parameterRules =
    catalogue && new Rulebook(grant, catalogue, 'inline').filters.flatMap((filter) => filter.parameterRules);
  return {
    ...{ policy, profile, languageMode: languageMode(grant.fullLanguage), commands, parameterRules },
    ...{ modules, providers, pathRules, sandbox, limits, pool, auditLevel, secrets: grant.secrets },
  };
}

/** Absent unless the caller can change it here. */
function passwordState({ request: { caller }, items, sourceOf }: AdminCall): 'temporary' | 'own' | undefined {
  const stored = caller.kind === 'password' && items.get(storeId('Identity', caller.user ?? ''));
  if (!stored || sourceOf(stored)) return undefined;
  return (stored.item as IdentityItem).temporaryPassword ? 'temporary' : 'own';
}

export function getMe(call: AdminCall): Result {
  const { request, items, grants, catalogues, settings } = call;
  const { caller, principal } = request;
  const resolver = grants.under(items);
  const mayRun = (script: ScriptItem): boolean => {
    const rights = resolver.resolveScript(caller, 'restfulv2', script);
    return !(rights instanceof Denied || rights.refusedBy);
  };
  const stored = endpointDenial(caller, 'restfulv2', settings.services.restfulv2)
    ? []
    : resolver.items
        .all('Script')
        .filter(mayRun)
        .sort((one, other) => (one.name < other.name ? -1 : 1));
  const seesAll = hasRole(caller.roles, 'Administrator');
  const ownRights = stored
    .filter(({ runAs }) => runAs !== undefined)
    .map((script) => ({ name: script.name, rights: seesAll ? ownRightsOf(script, resolver) : undefined }));

  const inline = resolver.resolve(caller, 'remoting', { kind: 'inline' });
  const grant =
    inline instanceof Denied
      ? inline
      : (endpointDenial(caller, 'remoting', settings.services.remoting) ?? inline);
  const { kind, user, issuer, apiKey, appToken, roles = [], groupsLeftOut } = caller;
  return {
    body: {
      ...{ kind, user, issuer, apiKey, appToken, claims: principal?.claims ?? [], groupsLeftOut, roles },
      password: passwordState(call),
      defaultRoute: defaultRouteOf(new RoleDirectory(resolver.items).expand(roles)),
      grant: {
        ...(grant instanceof Denied
          ? { denied: { reason: grant.reason, detail: grant.detail } }
          : describe(grant, catalogues.get(grant.pool))),
        inlineScripts: !(grant instanceof Denied),
        scripts: stored.map(({ name }) => name),
        ownRights,
      },
    },
  };
}
