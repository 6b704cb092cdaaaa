import {
  type Caller,
  type ItemFinder,
  type Principal,
  type RoleItem,
  type Settings,
  withBuiltIns,
} from '../../../contracts/index.ts';
import { endpointAdmits, fold } from '../grant/index.ts';
import { type RoleDirectory, withNameRule } from '../roles/index.ts';

/** Someone whom the items or the settings name. A role stands for a user who holds it and nothing else. */
export interface Subject {
  kind: 'key' | 'identity' | 'role' | 'token' | 'legacy';
  name: string;
  /** Of an identity. */
  issuer?: string;
  /** Another identity has its name, so the label says which is meant. */
  hasNamesake?: boolean;
}

/** A caller as ingress would hand them on, or why it would not. */
export type Login =
  { caller: Caller; deniedBecause?: undefined } | { caller?: undefined; deniedBecause: string };

export function labelOf({ kind, name, issuer, hasNamesake }: Subject): string {
  if (kind === 'legacy') return kind;
  return `${kind}:${name}${hasNamesake ? ` (${issuer ?? 'local'})` : ''}`;
}

/** Each one once, with the identities that share a name marked. */
export function distinctSubjects(subjects: Subject[]): Subject[] {
  const byName = new Map<string, Map<string | undefined, Subject>>();
  for (const subject of subjects) {
    const key = fold(`${subject.kind}:${subject.name}`);
    byName.set(key, (byName.get(key) ?? new Map()).set(subject.issuer, subject));
  }
  return [...byName.values()].flatMap((byIssuer) =>
    [...byIssuer.values()].map((subject) =>
      byIssuer.size > 1 ? { ...subject, hasNamesake: true } : subject,
    ),
  );
}

export function subjectsOf(items: ItemFinder, settings: Settings): Subject[] {
  const named = (kind: Subject['kind'], found: Pick<Subject, 'name' | 'issuer'>[]): Subject[] =>
    found.map(({ name, issuer }) => ({ kind, name, issuer }));
  return [
    ...named('key', items.all('ApiKey')),
    ...distinctSubjects(named('identity', items.all('Identity'))),
    ...named('role', withBuiltIns(items.all('Role'))),
    ...named('token', items.all('AppToken')),
    ...named('legacy', settings.legacySharedSecret ? [{ name: 'legacy' }] : []),
  ];
}

/** Callers for whom this is equal have the same rights. */
export function standingOf(caller: Caller, items: ItemFinder, { services }: Settings): string {
  const key = caller.apiKey === undefined ? undefined : items.find('ApiKey', caller.apiKey);
  return JSON.stringify([
    caller.roles ?? [caller.kind, key?.policy, key?.profile, Boolean(caller.user)],
    [services.remoting, services.restfulv2, services.soap].map((service) => endpointAdmits(service, caller)),
  ]);
}

const hasPassed = (time: string | undefined): boolean => time !== undefined && Date.parse(time) <= Date.now();

const namesOf = (roles: RoleItem[]): string[] => roles.map(({ name }) => name);

/** `byScript` names the roles whose policy script is taken to say yes. */
export function loginOfUser(
  user: Principal,
  directory: RoleDirectory,
  byScript: readonly string[] = [],
): Login {
  if (directory.isBanned(user))
    return { deniedBecause: `The identity '${user.name}' is disabled or does not exist.` };
  const { name, issuer, exactName } = user;
  const roles = namesOf(directory.rolesOf(user, byScript));
  return {
    caller: { id: name, kind: issuer ? 'provider' : 'password', user: name, exactName, issuer, roles },
  };
}

export function loginOf(
  subject: Subject,
  items: ItemFinder,
  directory: RoleDirectory,
  settings: Settings,
): Login {
  const { kind, name } = subject;
  const id = labelOf(subject);
  const missing = { deniedBecause: `There is no ${kind} '${name}'.` };
  switch (kind) {
    case 'legacy': {
      if (!settings.legacySharedSecret)
        return { deniedBecause: 'The legacy shared secret is not configured.' };
      // Whoever holds the secret may sign for any user, so also for one whom the services list.
      const { remoting, restfulv2 } = settings.services;
      return { caller: { id, kind: 'legacySecret', user: remoting.users?.[0] ?? restfulv2.users?.[0] } };
    }
    case 'key': {
      const key = items.find('ApiKey', name);
      if (!key) return missing;
      if (!key.enabled) return { deniedBecause: 'The key is disabled.' };
      if (hasPassed(key.expires)) return { deniedBecause: `The key expired at ${key.expires}.` };
      return { caller: { id, kind: 'apiKey', apiKey: key.name, user: key.impersonateUser } };
    }
    case 'identity': {
      const identity = items.find('Identity', name, subject.issuer);
      if (!identity) return missing;
      const user = { name: identity.name, issuer: identity.issuer, claims: [] };
      return loginOfUser(withNameRule(user, settings.identityProviders), directory);
    }
    case 'role': {
      const roles = namesOf(directory.expand([name]));
      if (roles.length === 0) return { deniedBecause: `The role '${name}' is disabled or does not exist.` };
      return { caller: { id, kind: 'provider', roles } };
    }
    case 'token': {
      const token = items.find('AppToken', name);
      if (!token) return missing;
      if (hasPassed(token.expires)) return { deniedBecause: `The app token expired at ${token.expires}.` };
      if (directory.isBanned(token.granter))
        return { deniedBecause: "The app token's granter is disabled or gone." };
      const granter = withNameRule(token.granter, settings.identityProviders);
      // No policy script runs here, so this is the most that the token can hold.
      const roles = namesOf(
        directory.rolesOfToken({ ...token, granter }, namesOf(directory.scriptedRoles(granter))),
      );
      const { name: user, exactName } = granter;
      return { caller: { id, kind: 'appToken', appToken: token.name, user, exactName, roles } };
    }
  }
}
