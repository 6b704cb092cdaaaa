export { type HmacAlgorithm, hmacAlgorithms, isHmacAlgorithm } from './algorithms.ts';
export { isSameSecret } from './same-secret.ts';
export { signToken, type TokenRequest } from './sign.ts';
