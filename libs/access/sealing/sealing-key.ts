import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';

const cipherName = 'aes-256-gcm';
const nonceBytes = 12;
const authTagLength = 16;
/** With this a sealed text is never JSON, so a service that knows of no sealing refuses it. */
const prefix = 'sealed.';

/** A key of 32 bytes. Not a JWE, since that would cost each call with arguments several turns on the thread pool. */
export class SealingKey {
  readonly #bytes: Buffer;

  constructor(base64url: string) {
    this.#bytes = Buffer.from(base64url, 'base64url');
  }

  seal(text: string): string {
    const nonce = randomBytes(nonceBytes);
    const cipher = createCipheriv(cipherName, this.#bytes, nonce, { authTagLength });
    const parts = [nonce, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()];
    return prefix + Buffer.concat(parts).toString('base64url');
  }

  /** Throws for a text that was changed, or sealed with another key. */
  open(sealed: string): string {
    const bytes = Buffer.from(sealed.slice(prefix.length), 'base64url');
    const decipher = createDecipheriv(cipherName, this.#bytes, bytes.subarray(0, nonceBytes), {
      authTagLength,
    });
    decipher.setAuthTag(bytes.subarray(-authTagLength));
    const text = decipher.update(bytes.subarray(nonceBytes, -authTagLength));
    decipher.final();
    return text.toString();
  }
}
