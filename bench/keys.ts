import { setTimeout as sleep } from 'node:timers/promises';
import { callGateway, quantile, timeCalls } from './calls.ts';
import { type Gateway, startGateway } from './gateway.ts';
import { keyNamed, tokenOf } from './more-keys.ts';
import { report, scaled } from './report.ts';

const manyKeys = 10_000;
/** Those that every gateway of the benchmark has. */
const ownKeys = 2;
const rounds = 7;
const forgers = 16;

const median = (times: number[]): string => `median ${quantile(times, 0.5).toFixed(2)} ms`;

function startWith(keys: number): Promise<Gateway> {
  return startGateway('on', { items: Array.from({ length: keys - ownKeys }, (_, n) => keyNamed(`key${n}`)) });
}

/** A connection test, which starts no pwsh for a new caller. */
async function statusOf({ url }: Gateway, token: string): Promise<number> {
  const headers = { authorization: `Bearer ${token}` };
  const response = await fetch(`${url}/-/script/script/?action=test`, { method: 'POST', headers });
  await response.arrayBuffer();
  return response.status;
}

async function timeLogin(gateway: Gateway, token: string, expected: number[]): Promise<number> {
  const started = performance.now();
  const status = await statusOf(gateway, token);
  if (!expected.includes(status)) throw new Error(`A login got ${status}.`);
  return performance.now() - started;
}

async function measureWithKeyId(few: Gateway, many: Gateway): Promise<void> {
  for (const gateway of [few, many]) await timeCalls(() => callGateway(gateway), scaled(3000));
  const amongFew: number[] = [];
  const amongMany: number[] = [];
  for (let round = 0; round < rounds; round++) {
    amongFew.push(...(await timeCalls(() => callGateway(few), scaled(300))));
    amongMany.push(...(await timeCalls(() => callGateway(many), scaled(300))));
  }
  const ratio = quantile(amongMany, 0.5) / quantile(amongFew, 0.5);
  report('A call with a kid, 10 keys', median(amongFew));
  report('A call with a kid, 10,000 keys', median(amongMany));
  report('Against 10 keys', `${ratio.toFixed(2)} times`, { text: 'at most 1.1', met: ratio <= 1.1 });
}

async function measureWithoutKeyId(gateway: Gateway): Promise<void> {
  const forged = await tokenOf(gateway, 'nobody');
  const times = {
    named: [] as number[],
    first: [] as number[],
    later: [] as number[],
    forged: [] as number[],
  };
  for (let n = 250; n < manyKeys; n += 500) {
    const token = await tokenOf(gateway, `key${n}`);
    times.named.push(await timeLogin(gateway, await tokenOf(gateway, `key${n}`, `key${n}`), [200]));
    times.first.push(await timeLogin(gateway, token, [200]));
    times.later.push(await timeLogin(gateway, token, [200]));
    times.forged.push(await timeLogin(gateway, forged, [401]));
  }
  report('A connection test with a kid', median(times.named));
  report("Without a kid, a key's first", median(times.first));
  report("Without a kid, a key's next", median(times.later));
  report('Without a kid, forged', median(times.forged));
}

async function measureUnderForgery(gateway: Gateway): Promise<void> {
  const forged = await tokenOf(gateway, 'nobody');
  const quiet: number[] = [];
  const flooded: number[] = [];
  for (let round = 0; round < 3; round++) {
    quiet.push(...(await timeCalls(() => callGateway(gateway), scaled(700))));
    let flooding = true;
    const flood = Array.from({ length: forgers }, async () => {
      while (flooding) await timeLogin(gateway, forged, [401, 429, 503]);
    });
    flooded.push(...(await timeCalls(() => callGateway(gateway), scaled(700))));
    flooding = false;
    await Promise.all(flood);
  }
  const ratio = quantile(flooded, 0.5) / quantile(quiet, 0.5);
  report(
    `A call with a kid, beside ${forgers} forgers`,
    `${median(flooded)}, p99 ${quantile(flooded, 0.99).toFixed(1)} ms`,
  );
  report('Against no forgers', `${ratio.toFixed(2)} times`, { text: 'at most 1.5', met: ratio <= 1.5 });
}

async function measureChange(gateway: Gateway): Promise<void> {
  const token = await tokenOf(gateway, 'added', 'added');
  const started = performance.now();
  gateway.writeItems('added.yaml', [keyNamed('added')]);
  while ((await statusOf(gateway, token)) !== 200) {
    if (performance.now() - started > 120_000) throw new Error('The new key never worked.');
    await sleep(50);
  }
  report('A key in a new file works after', `${((performance.now() - started) / 1000).toFixed(1)} s`);
}

/** What 10,000 keys cost. */
export async function measureKeys(): Promise<void> {
  const many = await startWith(manyKeys);
  try {
    report('dev with 10,000 keys, ready after', `${(many.readyMs / 1000).toFixed(1)} s`);
    const few = await startWith(10);
    await measureWithKeyId(few, many).finally(few.stop);
    await measureWithoutKeyId(many);
    await measureUnderForgery(many);
    await measureChange(many);
  } finally {
    await many.stop();
  }
}
