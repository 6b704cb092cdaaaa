import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ServiceName, Settings } from '../../contracts/index.ts';
import { readCredentials, readState } from '../dev/index.ts';

/** dev gives its services these itself. Undefined unless one has left its state in the data folder. */
export function settingsUnderDev(settings: Settings, user: ServiceName): Settings | undefined {
  const { dataDir, isolation } = settings;
  if (!existsSync(join(dataDir, 'dev.json'))) return undefined;
  const { natsUrl, redisUrl, itemsDir } = readState(dataDir);
  const { nats, redis, storeKey } = readCredentials(dataDir);
  return {
    ...{ ...settings, itemsDir, storeKey },
    nats: { urls: [natsUrl], password: nats[user] },
    redis: { url: redisUrl, password: redis },
    isolation: { ...isolation, allowNone: true },
  };
}
