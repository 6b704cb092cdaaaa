// Signs the HMAC tokens that SPE's client sends, and compares secrets in constant time.
export { type HmacAlgorithm, hmacAlgorithms, isHmacAlgorithm } from './algorithms.ts';
export { isSameSecret } from './same-secret.ts';
export { signToken, type TokenRequest } from './sign.ts';
