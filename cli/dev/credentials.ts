import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type NatsUser, natsUsers } from '../../libs/bus/index.ts';
import { writePrivateFile } from './private-file.ts';

export interface Credentials {
  nats: Record<NatsUser, string>;
  redis: string;
  storeKey: string;
}

/** Generates the ones that are not in the data folder yet. */
export function provideCredentials(dataDir: string): Credentials {
  return collect(dataDir, provideSecret);
}

export function provideSecret(file: string): string {
  if (!existsSync(file)) writePrivateFile(file, randomBytes(32).toString('hex'));
  return readSecret(file);
}

export function readCredentials(dataDir: string): Credentials {
  return collect(dataDir, readSecret);
}

function collect(dataDir: string, secretIn: (file: string) => string): Credentials {
  const secret = (name: string): string => secretIn(join(dataDir, 'credentials', name));
  const nats = Object.fromEntries(natsUsers.map((user) => [user, secret(`nats-${user}`)]));
  return { nats: nats as Credentials['nats'], redis: secret('redis'), storeKey: secret('store-key') };
}

/** These go into the servers' configuration files, where other characters could mean something. */
function readSecret(file: string): string {
  const secret = readFileSync(file, 'utf8').trim();
  if (/^[\w-]{32,}$/.test(secret)) return secret;
  throw new Error(`${file} must hold 32 or more letters and digits. Delete it to get a new secret.`);
}
