// Delegation's main paths, through one gateway. Each topic brings its items and tests in a file of its own.

import { afterAll, beforeAll, describe } from 'vitest';
import { type Gateway, startGateway } from '../support/index.ts';
import { explain } from './explain.ts';
import { hosts } from './hosts.ts';
import { leaks } from './leaks.ts';
import { onlyTo } from './only-to.ts';
import { runAs } from './run-as.ts';
import { secretRuns } from './secret-runs.ts';
import type { Topic, TopicSetup } from './shared.ts';

const topics: Record<string, Topic> = {
  runAs,
  onlyTo,
  leaks,
  hosts,
  secretRuns,
  explain,
};

let gateway: Gateway;
let setups: TopicSetup[] = [];

beforeAll(async () => {
  setups = await Promise.all(Object.values(topics).map((topic) => topic.prepare()));
  const all = (part: 'items' | 'settings' | 'env') => Object.assign({}, ...setups.map((one) => one[part]));
  gateway = await startGateway({ items: all('items'), settings: all('settings'), env: all('env') });
}, 120_000);

afterAll(async () => {
  await gateway?.stop();
  await Promise.all(setups.map((setup) => setup.stop?.()));
});

for (const [name, topic] of Object.entries(topics)) describe(name, () => topic.tests(() => gateway));
