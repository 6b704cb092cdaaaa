import {
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  hash,
  type KeyObject,
  randomUUID,
} from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Public keys by their ids. */
export type TrustedKeys = ReadonlyMap<string, KeyObject>;

const publicHalf = (key: KeyObject): KeyObject => (key.type === 'public' ? key : createPublicKey(key));

export const keyId = (key: KeyObject): string =>
  hash('sha256', publicHalf(key).export({ type: 'spki', format: 'der' })).slice(0, 16);

export const trust = (keys: KeyObject[]): TrustedKeys =>
  new Map(keys.map((key) => [keyId(key), publicHalf(key)]));

export const readSigningKey = (file: string): KeyObject => readKey(file, 'private', createPrivateKey);

export const readPublicKey = (file: string): KeyObject => readKey(file, 'public', createPublicKey);

function readKey(file: string, kind: string, parse: (pem: Buffer) => KeyObject): KeyObject {
  let cause: string;
  try {
    const key = parse(readFileSync(file));
    if (key.asymmetricKeyType === 'ed25519') return key;
    cause = `it is ${key.asymmetricKeyType}`;
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    cause = syscall ? `${code}` : 'it holds none';
  }
  throw new Error(`Cannot read an Ed25519 ${kind} key in PEM form from ${file}: ${cause}.`);
}

/** The pair that a data folder gets when audit.signingKeyFile is not set. */
export function ownKeyFiles(dataDir: string): { signing: string; public: string } {
  const stem = join(dataDir, 'credentials', 'audit-signing-key');
  return { signing: `${stem}.pem`, public: `${stem}.pub.pem` };
}

export function provideOwnKey(dataDir: string): KeyObject {
  const files = ownKeyFiles(dataDir);
  createOnce(files.signing, () =>
    generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }),
  );
  const key = readSigningKey(files.signing);
  createOnce(files.public, () => publicHalf(key).export({ type: 'spki', format: 'pem' }));
  return key;
}

/** Of replicas that start together, the first one wins. */
function createOnce(file: string, content: () => string | Buffer): void {
  if (existsSync(file)) return;
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${randomUUID()}.tmp`;
  try {
    writeFileSync(draft, content(), { mode: 0o600, flush: true });
    linkSync(draft, file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}
