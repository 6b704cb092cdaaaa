export { claimNamed, claimsOf } from './claims.ts';
export { nearMiss } from './issuers.ts';
export { fetchKeySet, troublesOf } from './published-keys.ts';
