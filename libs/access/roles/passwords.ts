import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/** One of OWASP's equal settings for scrypt: the one that needs 32 MB. */
const cost = { logN: 15, r: 8, p: 3 };
const keyBytes = 32;
const format = /^\$scrypt\$ln=(1\d|20),r=(\d{1,2}),p=(\d{1,2})\$([\w-]+)\$([\w-]{43})$/;

function derive(password: string, salt: Buffer, { logN, r, p }: typeof cost): Promise<Buffer> {
  const options = { N: 2 ** logN, r, p, maxmem: 256 * r * 2 ** logN };
  return new Promise((resolve, reject) =>
    scrypt(password.normalize('NFC'), salt, keyBytes, options, (error, key) =>
      error ? reject(error) : resolve(key),
    ),
  );
}

/** The hash names its own method and cost, so that both can change. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const key = await derive(password, salt, cost);
  return `$scrypt$ln=${cost.logN},r=${cost.r},p=${cost.p}$${salt.toString('base64url')}$${key.toString('base64url')}`;
}

/** Takes as long without a hash as with one, so that the time does not tell which users exist. */
export async function verifyPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [, logN, r, p, salt = '', key] = format.exec(hash ?? '') ?? [];
  const used = key ? { logN: Number(logN), r: Number(r), p: Number(p) } : cost;
  const derived = await derive(password, Buffer.from(salt, 'base64url'), used);
  return key !== undefined && password !== '' && timingSafeEqual(derived, Buffer.from(key, 'base64url'));
}
