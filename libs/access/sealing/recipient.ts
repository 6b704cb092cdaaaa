import { createPublicKey, diffieHellman, generateKeyPairSync, hkdfSync, type KeyObject } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { SealedToKey } from '../../../contracts/index.ts';
import { SealingKey } from './sealing-key.ts';

function newPair(): { privateKey: KeyObject; publicKey: string } {
  const { privateKey, publicKey } = generateKeyPairSync('x25519');
  return { privateKey, publicKey: publicKey.export({ type: 'spki', format: 'der' }).toString('base64url') };
}

/** `both` is the two public keys, the sender's first. */
function agree(privateKey: KeyObject, otherKey: string, both: string): SealingKey {
  const publicKey = createPublicKey({ key: Buffer.from(otherKey, 'base64url'), type: 'spki', format: 'der' });
  const key = hkdfSync('sha256', diffieHellman({ privateKey, publicKey }), both, 'pwshgate run values', 32);
  return new SealingKey(Buffer.from(key).toString('base64url'));
}

/** By the recipient's key. Agreeing on a key takes longer than all else in a question. */
const agreed = new LRUCache<string, { senderKey: string; key: SealingKey }>({
  max: 1000,
  ttl: 60_000,
  memoMethod: (recipientKey) => {
    const { privateKey, publicKey: senderKey } = newPair();
    return { senderKey, key: agree(privateKey, recipientKey, senderKey + recipientKey) };
  },
});

/** Only the Recipient with that public key can open the result. Throws for what is no X25519 key. */
export function sealTo(recipientKey: string, text: string): SealedToKey {
  const { senderKey, key } = agreed.memo(recipientKey);
  return { senderKey, text: key.seal(text) };
}

/** A new X25519 key pair, whose private half never leaves this object. */
export class Recipient {
  readonly #pair = newPair();
  readonly publicKey: string = this.#pair.publicKey;
  readonly #agreed = new LRUCache<string, SealingKey>({
    max: 32,
    memoMethod: (senderKey) => agree(this.#pair.privateKey, senderKey, senderKey + this.publicKey),
  });

  open({ senderKey, text }: SealedToKey): string {
    return this.#agreed.memo(senderKey).open(text);
  }
}
