import { randomBytes } from 'node:crypto';
import { type BrowserLogin, contract } from '../../../contracts/index.ts';
import type { StoreKey } from '../../../libs/access/item-store/index.ts';
import type { LoginStore } from '../../../libs/bus/index.ts';
import type { BrowserLogins } from '../calls/backend.ts';

const logins = contract<BrowserLogin>('BrowserLogin');
const cookieForm = /^([1-9]\d{0,14})\.([\w-]{43})$/;

/** Keeps the logins of browsers. A cookie cannot be made from what is stored, and names and claims are sealed. */
export function browserLogins(loginStore: LoginStore, storeKey: StoreKey): BrowserLogins {
  const digestOf = (secret: string): string => storeKey.digest(['login secret', secret]);

  async function find(cookieValue: string): Promise<BrowserLogin | undefined> {
    const [, sequence, secret] = cookieForm.exec(cookieValue) ?? [];
    const kept = secret && (await loginStore.read(Number(sequence)));
    // One that was sealed under an earlier store key has ended.
    const json = kept && (await storeKey.unseal(kept.sealed).catch(() => undefined));
    const login = json ? logins.parse(json) : undefined;
    return login?.secretDigest === digestOf(secret ?? '') && Date.now() < login.expires ? login : undefined;
  }

  return {
    find,
    async begin(login) {
      const secret = randomBytes(32).toString('base64url');
      const sealed = await storeKey.seal(JSON.stringify({ v: 1, ...login, secretDigest: digestOf(secret) }));
      return `${await loginStore.add(login.principal, { v: 1, sealed })}.${secret}`;
    },
    async end(cookieValue) {
      const login = await find(cookieValue);
      if (login) await loginStore.remove(Number.parseInt(cookieValue, 10));
      return login;
    },
  };
}
