import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { describeReadError, readSmallTextFile } from '../text/index.ts';

const maxFileBytes = 4 << 20;

export interface KeyPair {
  cert: string;
  key: string;
}

function read(file: string, setting: string): string {
  try {
    return readSmallTextFile(file, maxFileBytes);
  } catch (error) {
    throw new Error(`${setting} names ${file}, which cannot be read. ${describeReadError(error)}`);
  }
}

/** Node takes a CA file without a certificate in silence, and then trusts nobody. */
export function readCertificates(file: string, setting: string): string {
  const pem = read(file, setting);
  const blocks = pem.split(/(?=-----BEGIN )/).filter((block) => block.startsWith('-----BEGIN CERTIFICATE'));
  if (blocks.length === 0) throw new Error(`${setting} names ${file}, which holds no PEM certificate.`);
  try {
    for (const block of blocks) new X509Certificate(block);
  } catch {
    throw new Error(`${setting} names ${file}, which holds a damaged certificate.`);
  }
  return pem;
}

/** `group` is the setting that holds the two files, such as listen.tls. */
export function readKeyPair(certFile: string, keyFile: string, group: string): KeyPair {
  const cert = readCertificates(certFile, `${group}.certFile`);
  const key = read(keyFile, `${group}.keyFile`);
  let privateKey: KeyObject;
  try {
    // With no passphrase at all, OpenSSL would ask the terminal for one.
    privateKey = createPrivateKey({ key, passphrase: '' });
  } catch {
    const fault = key.includes('ENCRYPTED') ? 'is locked with a passphrase' : 'holds no PEM private key';
    throw new Error(`${group}.keyFile names ${keyFile}, which ${fault}.`);
  }
  if (!new X509Certificate(cert).checkPrivateKey(privateKey))
    throw new Error(
      `${group}.keyFile names ${keyFile}, which is not the key of the first certificate in ${certFile}.`,
    );
  return { cert, key };
}
