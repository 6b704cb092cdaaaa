import { createHmac, createSecretKey, type KeyObject } from 'node:crypto';
import { type HmacAlgorithm, hmacAlgorithms, isSameSecret } from '../../../libs/access/tokens/index.ts';

export interface SignedText {
  algorithm: HmacAlgorithm;
  text: Buffer;
  /** As the token spells it, in base64url. */
  signature: Buffer;
}

/** A shared secret, imported when it is first used. */
export class Secret {
  #key: KeyObject | undefined;

  constructor(readonly text: string) {}

  /** WebCrypto, and so jose, would cost a hop to the thread pool for each. */
  signed({ algorithm, text, signature }: SignedText): boolean {
    this.#key ??= createSecretKey(this.text, 'utf8');
    const mac = createHmac(hmacAlgorithms[algorithm].hash, this.#key).update(text);
    return isSameSecret(signature, mac.digest('base64url'));
  }

  isLongEnoughFor(algorithm: HmacAlgorithm): boolean {
    return [...this.text].length >= hmacAlgorithms[algorithm].minSecretLength;
  }
}
