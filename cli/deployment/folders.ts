import { createPublicKey } from 'node:crypto';
import { join } from 'node:path';
import type { ServiceName } from '../../contracts/index.ts';
import { writeStarter } from '../../libs/access/items/index.ts';
import { provideOwnKey } from '../../libs/audit/log/index.ts';
import { provideCredentials, provideSecret, writePrivateFile } from '../dev/index.ts';
import { natsFiles, redisFile, type ServerPlan } from './servers.ts';

/** The text of each file, by part and name. */
export type Folders = Record<ServiceName | 'nats' | 'redis', Record<string, string>>;

/** The originals stay in setup/, which no service is given. Deleting one there makes a new one. */
export function writeFolders(root: string, plan: ServerPlan): Folders {
  const originals = join(root, 'setup');
  const credentials = provideCredentials(originals);
  const { nats, redis, storeKey } = credentials;
  const signingKey = provideOwnKey(originals);
  const folders: Folders = {
    nats: natsFiles(plan, credentials, provideSecret(join(originals, 'credentials', 'nats-route'))),
    redis: { 'redis.conf': redisFile(plan, credentials) },
    ingress: { 'nats-password': nats.ingress, 'store-key': storeKey },
    throttle: { 'nats-password': nats.throttle, 'redis-password': redis },
    policy: { 'nats-password': nats.policy, 'store-key': storeKey },
    executor: { 'nats-password': nats.executor },
    audit: {
      'nats-password': nats.audit,
      'signing-key.pem': `${signingKey.export({ type: 'pkcs8', format: 'pem' })}`,
      'signing-key.pub.pem': `${createPublicKey(signingKey).export({ type: 'spki', format: 'pem' })}`,
    },
  };
  for (const [part, files] of Object.entries(folders)) {
    for (const [name, text] of Object.entries(files)) writePrivateFile(join(root, part, name), text);
  }
  writeStarter(join(root, 'starter'));
  return folders;
}
