// Connects to an LDAP directory, and says in plain words why a request to it failed.
export { withDirectory } from './connection.ts';
export { describeFailure, refusesAccount } from './errors.ts';
export { fill } from './filters.ts';
