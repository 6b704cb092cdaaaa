// Connects to an LDAP directory, and says in plain words why a request to it failed.
export { withDirectory } from './connection.ts';
export { withoutDomain } from './domains.ts';
export { describeFailure, refusesAccount } from './errors.ts';
export { fill } from './filters.ts';
export { groupsByMemberOf, groupsBySearch, valuesOf } from './groups.ts';
