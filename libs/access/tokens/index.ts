export { type HmacAlgorithm, hmacAlgorithms, isHmacAlgorithm } from './algorithms.ts';
export { signToken, type TokenRequest } from './sign.ts';
