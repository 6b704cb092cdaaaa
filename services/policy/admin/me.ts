import { type Catalogue, type IdentityItem, languageMode } from '../../../contracts/index.ts';
import { Denied, type Grant, Rulebook, whoRefuses } from '../../../libs/access/grant/index.ts';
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
    ...{ modules, providers, pathRules, sandbox, limits, pool, auditLevel },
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
  const mayRun = (name: string): boolean => {
    const grant = resolver.resolve(caller, 'restfulv2', { kind: 'stored', name });
    return !(grant instanceof Denied || whoRefuses(grant, name, resolver.items.find('Script', name)));
  };
  const stored = endpointDenial(caller, 'restfulv2', settings.services.restfulv2)
    ? []
    : resolver.items.all('Script');
  const scripts = stored
    .map(({ name }) => name)
    .filter(mayRun)
    .sort();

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
        scripts,
      },
    },
  };
}
