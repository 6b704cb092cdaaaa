/** Each algorithm's hash, and the fewest characters that its secret may have. */
export const hmacAlgorithms = {
  HS256: { hash: 'SHA-256', minSecretLength: 32 },
  HS384: { hash: 'SHA-384', minSecretLength: 48 },
  HS512: { hash: 'SHA-512', minSecretLength: 64 },
} as const;

export type HmacAlgorithm = keyof typeof hmacAlgorithms;

export function isHmacAlgorithm(name: unknown): name is HmacAlgorithm {
  return typeof name === 'string' && Object.hasOwn(hmacAlgorithms, name);
}
