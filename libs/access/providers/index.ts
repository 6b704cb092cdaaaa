export { claimNamed, claimsOf } from './claims.ts';
export { describeProviderError } from './errors.ts';
export { fetchPublishedKeys, troublesOf } from './published-keys.ts';
