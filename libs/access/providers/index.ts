// Fetches an identity provider's signing keys, and says in plain words what is wrong with them or with the
// provider.
export { describeProviderError } from './errors.ts';
export { fetchPublishedKeys, keySetFaults } from './published-keys.ts';
