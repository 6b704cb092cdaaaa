import { KeyObject, randomUUID, type webcrypto } from 'node:crypto';
import { isIP } from 'node:net';
import { createSecureContext, type SecureContext } from 'node:tls';
import * as x509 from '@peculiar/x509';
import { LRUCache } from 'lru-cache';

const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const dayMs = 86_400_000;
/** Longer than any worker lives. The keys end with the worker. */
const lifeMs = 800 * dayMs;

const newKeys = (mayExport: boolean): Promise<webcrypto.CryptoKeyPair> =>
  crypto.subtle.generateKey(algorithm, mayExport, ['sign', 'verify']);

/** The certificate authority of one sandbox. Its keys are only ever in this process's memory. */
export class Authority {
  private readonly issued = new LRUCache<string, Promise<SecureContext>>({
    max: 100,
    memoMethod: (host) => this.issue(host),
  });

  private constructor(
    private readonly root: x509.X509Certificate,
    private readonly rootKeys: webcrypto.CryptoKeyPair,
    private readonly serverKeys: webcrypto.CryptoKeyPair,
  ) {}

  static async create(): Promise<Authority> {
    const [keys, serverKeys] = await Promise.all([newKeys(false), newKeys(true)]);
    const root = await x509.X509CertificateGenerator.createSelfSigned({
      name: `CN=pwshgate sandbox ${randomUUID()}`,
      notBefore: new Date(Date.now() - dayMs),
      notAfter: new Date(Date.now() + lifeMs),
      keys,
      signingAlgorithm: algorithm,
      extensions: [
        new x509.BasicConstraintsExtension(true, 0, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
        await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      ],
    });
    return new Authority(root, keys, serverKeys);
  }

  /** Its certificate. */
  get pem(): string {
    return `${this.root.toString('pem')}\n`;
  }

  certificateFor(host: string): Promise<SecureContext> {
    return this.issued.memo(host);
  }

  private async issue(host: string): Promise<SecureContext> {
    const { root, rootKeys, serverKeys } = this;
    const certificate = await x509.X509CertificateGenerator.create({
      subject: 'O=pwshgate relay',
      issuer: root.subject,
      notBefore: root.notBefore,
      notAfter: root.notAfter,
      publicKey: serverKeys.publicKey,
      signingKey: rootKeys.privateKey,
      signingAlgorithm: algorithm,
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension([{ type: isIP(host) ? 'ip' : 'dns', value: host }]),
        await x509.AuthorityKeyIdentifierExtension.create(rootKeys.publicKey),
      ],
    });
    const key = KeyObject.from(serverKeys.privateKey).export({ type: 'pkcs8', format: 'pem' });
    return createSecureContext({ cert: certificate.toString('pem'), key });
  }
}
