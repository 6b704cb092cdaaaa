const restrictions = new Set([
  'enabled',
  'detailedErrors',
  'profile',
  'allowedCommands',
  'allowedPaths',
  'modules',
  'providers',
  'users',
  'roles',
  'issuers',
  'userFilter',
  'groupFilter',
  'requireIssuedAt',
  'maxLifetimeSeconds',
  'tls',
]);

/** Whether leaving the setting out allows more than a value might. A blank in a template must not do that. */
export function restrictsByPresence(field: string): boolean {
  return restrictions.has(field);
}

export function mayBeAbsent(field: string): boolean {
  return !restrictsByPresence(field);
}
