import { createHmac, hkdfSync } from 'node:crypto';
import { CompactEncrypt, compactDecrypt } from 'jose';

/** Encrypts secrets and makes keyed hashes, each with its own key derived from the setting storeKey. */
export class StoreKey {
  private readonly sealing: Uint8Array;
  private readonly digesting: Uint8Array;
  private readonly forInputs: Uint8Array;

  constructor(storeKey: string | undefined) {
    if (!storeKey) throw new Error('The setting storeKey is missing. Give ingress and policy the same one.');
    const derive = (use: string): Uint8Array =>
      new Uint8Array(hkdfSync('sha256', storeKey, 'pwshgate', use, 32));
    this.sealing = derive('seal');
    this.digesting = derive('digest');
    this.forInputs = derive('run input');
  }

  seal(secret: string): Promise<string> {
    return new CompactEncrypt(Buffer.from(secret))
      .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
      .encrypt(this.sealing);
  }

  async unseal(sealed: string): Promise<string> {
    const { plaintext } = await compactDecrypt(sealed, this.sealing, { keyManagementAlgorithms: ['dir'] });
    return Buffer.from(plaintext).toString();
  }

  /** The key that seals one request's arguments. It tells nothing of this key, nor of another request's. */
  inputKey(requestId: string, callerId: string): string {
    return createHmac('sha256', this.forInputs)
      .update(JSON.stringify([requestId, callerId]))
      .digest('base64url');
  }

  digest(value: unknown): string {
    return createHmac('sha256', this.digesting).update(JSON.stringify(value)).digest('base64url');
  }
}
