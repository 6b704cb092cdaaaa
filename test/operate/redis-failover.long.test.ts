import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import { holdPort } from '../../cli/dev/ports.ts';
import { examine } from '../../cli/doctor/index.ts';
import { checkRedis } from '../../cli/doctor/redis.ts';
import { serviceNames } from '../../contracts/service-names.ts';
import { signToken } from '../../libs/access/tokens/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { Counter } from '../../services/throttle/counter.ts';
import { makeCertificates } from '../support/certificates.ts';
import {
  keyItem,
  secretFor,
  startNats,
  startPwshgate,
  tempFolder,
  until,
  writeFiles,
} from '../support/index.ts';
import { redisPassword, startCluster, startRedisServer, startSentinels } from '../support/redis-servers.ts';

const certificates = makeCertificates();
const tls = { caFile: certificates.caFile };
const settingsOf = (redis) =>
  loadSettings({ env: { PWSHGATE_REDIS: JSON.stringify({ password: redisPassword, ...redis }) } }).settings
    .redis;
const doctorSays = async (redis) =>
  (await checkRedis(settingsOf(redis)))
    .map(({ level, found, advice = '' }) => `${level}: ${found} ${advice}`)
    .join('\n');

function startCounter(onEnd, redis) {
  const lines = [];
  const counter = new Counter(settingsOf(redis), pino({}, { write: (line) => lines.push(line) }));
  onEnd(() => counter.close());
  return {
    counter,
    log: () => lines.join(''),
    counts: (subject = 'a') =>
      until('a count', () => counter.up && counter.countRequest(subject, 600), 90_000),
  };
}

/** A port at which no primary answers. */
async function followNobody({ admin }, onEnd) {
  const { port, release } = await holdPort(0);
  onEnd(release);
  await admin.replicaof('127.0.0.1', port);
}

describe.concurrent('one server', () => {
  const set =
    (name, value) =>
    ({ admin }) =>
      admin.config('SET', name, value);
  const promote = ({ admin }) => admin.replicaof('NO', 'ONE');
  const acl =
    (...rules) =>
    ({ admin }) =>
      admin.call('ACL', 'SETUSER', 'gate', ...rules);

  test.for([
    ['READONLY', /READONLY.*is a replica/, followNobody, promote],
    [
      'MASTERDOWN',
      /(MASTERDOWN|READONLY).*is a replica/,
      async (redis, onEnd) => {
        await set('replica-serve-stale-data', 'no')(redis);
        await followNobody(redis, onEnd);
      },
      promote,
    ],
    ['OOM', /OOM.*maxmemory/, set('maxmemory', '1'), set('maxmemory', '0')],
    [
      'NOREPLICAS',
      /NOREPLICAS.*min-replicas/,
      set('min-replicas-to-write', '1'),
      set('min-replicas-to-write', '0'),
    ],
    ['NOPERM', /NOPERM.*Allow this user/, acl('-eval', '-evalsha'), acl('+eval', '+evalsha')],
    [
      'NOPERM inside a script',
      /executing the script.*Allow this user|ACL failure/,
      acl('-srem'),
      acl('+srem'),
    ],
    [
      'WRONGPASS',
      /WRONGPASS.*redis.password/,
      async (redis) => {
        await acl('off')(redis);
        await redis.admin.call('CLIENT', 'KILL', 'USER', 'gate');
      },
      acl('on'),
    ],
    [
      'MISCONF',
      /MISCONF.*cannot save/,
      async (redis) => {
        mkdirSync(join(redis.folder, 'dump.rdb'));
        await set('save', '3600 1')(redis);
        await redis.admin.bgsave();
      },
      set('save', ''),
    ],
    [
      'LOADING',
      /LOADING.*has loaded/,
      async (redis) => {
        await redis.admin.call('DEBUG', 'POPULATE', 60_000, 'filler', 200);
        await set('key-load-delay', '2000')(redis);
        const loader = redis.admin.duplicate().on('error', () => undefined);
        void loader
          .call('DEBUG', 'RELOAD')
          .catch(() => undefined)
          .finally(() => loader.disconnect());
      },
      set('key-load-delay', '0'),
    ],
  ])(
    '%s reaches the log, readiness and doctor, and counting resumes',
    async ([, cause, spoil, mend], { onTestFinished }) => {
      // The permissions are those that the manual gives.
      const rights =
        '~pwshgate:* +info +eval +evalsha +incr +pttl +pexpire +expire +sadd +srem +scard +cluster|info +cluster|slots +asking';
      const redis = await startRedisServer(onTestFinished, {
        config: `user gate on >${redisPassword} ${rights}\nenable-debug-command yes\nrdbcompression no\nloading-process-events-interval-bytes 1024`,
      });
      const settings = { url: `redis://gate@${redis.address}` };
      const { counter, log, counts } = startCounter(onTestFinished, settings);
      expect(await counts()).toMatchObject({ count: 1 });

      await spoil(redis, onTestFinished);
      await expect.poll(log, { timeout: 30_000 }).toMatch(cause);
      expect(counter.up).toBe(false);
      expect(await doctorSays(settings)).toMatch(new RegExp(`^fault: .*(${cause.source})`));

      await mend(redis);
      expect(await counts()).toMatchObject({ count: 2 });
      expect(log()).toContain('Redis counts again');
      expect(log()).not.toContain(redisPassword);
    },
  );

  test('NOAUTH is named, and NOSCRIPT costs no count', async ({ onTestFinished }) => {
    const { url, admin } = await startRedisServer(onTestFinished);
    const anonymous = startCounter(onTestFinished, { url, password: undefined });
    await until('the cause', () => /NOAUTH.*redis.password/.test(anonymous.log()));
    expect(anonymous.counter.up).toBe(false);
    expect(await doctorSays({ url, password: undefined })).toMatch(/^fault: .*NOAUTH/);

    const { counter, counts } = startCounter(onTestFinished, { url });
    await counts();
    await admin.script('FLUSH');
    expect(await counter.countRequest('a', 600)).toMatchObject({ count: 2 });
  });

  test('a demoted primary is left for the one that its address now leads to', async ({ onTestFinished }) => {
    const old = await startRedisServer(onTestFinished);
    const next = await startRedisServer(onTestFinished, { config: `replicaof 127.0.0.1 ${old.port}` });
    let behind = old;
    const address = createServer((socket) => {
      const onward = connect(behind.port, '127.0.0.1').on('error', () => socket.destroy());
      socket
        .on('error', () => onward.destroy())
        .pipe(onward)
        .pipe(socket);
    });
    await once(address.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void address.close());
    const { log, counts } = startCounter(onTestFinished, {
      url: `redis://127.0.0.1:${address.address().port}`,
    });
    await counts();
    await until('the copy', async () => (await next.admin.keys(keyOf('requests', 'a'))).length > 0);

    await promote(next);
    behind = next;
    await old.admin.replicaof('127.0.0.1', next.port);
    expect(await counts()).toMatchObject({ count: 2 });
    expect(log()).toContain('READONLY');
  });
});

/** The names under which released gateways count. */
const keyOf = (kind, subject) =>
  `pwshgate:v1:${kind}:${createHash('sha256').update(subject).digest('base64url')}`;

describe.concurrent('a cluster', () => {
  test.for([1, 3])(
    'of %i counts logins under two limits, and keeps the counts it has',
    async (size, { onTestFinished }) => {
      const nodes = await startCluster(onTestFinished, size, { certificates });
      await Promise.any(nodes.map(({ admin }) => admin.set(keyOf('requests', 'a'), 7, 'EX', 600)));
      await Promise.any(nodes.map(({ admin }) => admin.sadd(keyOf('login-attempts', 'address'), 'earlier')));
      const settings = { url: nodes[0].url, tls };
      const { counter, log, counts } = startCounter(onTestFinished, settings);
      expect(await counts()).toMatchObject({ count: 8 });

      const ask = async (step, attempt, account) => {
        const limits = [
          { subject: 'address', failures: 8, windowSeconds: 600 },
          { subject: account, failures: 5, windowSeconds: 600 },
        ];
        return (await counter.countLogin({ v: 1, step, attempt, limits })).map(Boolean);
      };
      const racing = await Promise.all(Array.from({ length: 30 }, (_, n) => ask('count', `${n}`, 'ada')));
      expect(racing.filter((limited) => !limited.includes(true))).toHaveLength(5);
      // The refused attempts left nothing under the address, which now has 1 + 5.
      expect(await ask('look', '', 'ada')).toEqual([false, true]);
      for (const attempt of ['x', 'y']) expect(await ask('count', attempt, 'bob')).toEqual([false, false]);
      expect(await ask('count', 'z', 'bob')).toEqual([true, false]);
      expect(await ask('takeBack', 'y', 'bob')).toEqual([false, false]);
      expect(log()).toBe('');
      expect((await doctorSays(settings)).match(/^ok: Redis .* counts/gm)).toHaveLength(size);

      await nodes.at(-1).admin.config('SET', 'maxmemory', '1');
      await until('a check of each primary', () => !counter.up && log().includes('OOM'));
      expect(await doctorSays(settings)).toMatch(/^fault: .*OOM/);
    },
  );

  test('goes on counting when the node in the URL dies', async ({ onTestFinished }) => {
    const nodes = await startCluster(onTestFinished, 3, { withReplica: true });
    const { counter, counts, log } = startCounter(onTestFinished, { url: nodes[0].url });
    const subjects = [...'abcdefghijkl'];
    for (const subject of subjects) await counts(subject);
    const keys = async ({ admin }) =>
      (await admin.keys('*')).filter((key) => subjects.some((one) => key === keyOf('requests', one))).sort();
    const doomed = await keys(nodes[0]);
    expect(doomed).not.toEqual([]);
    await expect.poll(() => keys(nodes[3]), { timeout: 30_000 }).toEqual(doomed);

    // The replica waits, or the outage could begin and end between two of the counter's checks.
    const holdFailover = (value) => nodes[3].admin.config('SET', 'cluster-replica-no-failover', value);
    await holdFailover('yes');
    await nodes[0].kill();
    const lost = subjects.find((subject) => doomed.includes(keyOf('requests', subject)));
    expect(await counter.countRequest(lost, 600)).toBeUndefined();
    await until('the outage', () => log().includes('cannot count'));
    await holdFailover('no');
    for (const subject of subjects) expect((await counts(subject)).count).toBeGreaterThan(1);
    const clusterNodes = nodes.map(({ address }) => address);
    await startCounter(onTestFinished, { url: nodes[0].url, clusterNodes }).counts();
  });
});

describe('Sentinel', () => {
  test('works with TLS and passwords, names each fault, and is followed in a planned failover', async ({
    onTestFinished,
  }) => {
    const {
      settings: plain,
      primary,
      replica,
      sentinels,
    } = await startSentinels(onTestFinished, certificates);
    const settings = { ...plain, tls };
    const withSentinel = (change) => ({ ...settings, sentinel: { ...settings.sentinel, ...change } });
    expect(await doctorSays(settings)).toMatch(
      new RegExp(`^ok: Redis .* at ${primary.address} counts.*^ok: Each Sentinel`, 'ms'),
    );
    for (const [faulty, cause] of [
      [withSentinel({ password: 'wrong' }), /WRONGPASS.*redis.sentinel.password/],
      [withSentinel({ name: 'other' }), /watches no primary named other/],
      [{ ...settings, password: 'wrong' }, /WRONGPASS.*redis.password/],
      [{ ...settings, tls: {} }, /Sentinel at .* not trusted/],
      [{ url: sentinels[0].url, password: settings.sentinel.password, tls }, /is a Sentinel/],
    ])
      expect(await doctorSays(faulty)).toMatch(new RegExp(`^fault: .*${cause.source}`));

    const { counts } = startCounter(onTestFinished, settings);
    await counts();
    await until('the failover', () => sentinels[1].admin.call('SENTINEL', 'FAILOVER', 'counts'));
    await until('a count on the new primary', async () => {
      if (!(await replica.admin.info()).includes('role:master')) return false;
      const { count } = await counts('b');
      return Number(await replica.admin.get(keyOf('requests', 'b'))) === count;
    });
    await sentinels[0].kill();
    expect(await doctorSays(settings)).toMatch(
      new RegExp(`^warning: Sentinel at ${sentinels[0].address}.*ECONNREFUSED`, 'm'),
    );
  });

  test('a primary that hangs with its connections open is left too', async ({ onTestFinished }) => {
    const { settings, primary, replica } = await startSentinels(onTestFinished);
    const { counts } = startCounter(onTestFinished, settings);
    await counts();
    process.kill(primary.pid, 'SIGSTOP');
    const { count } = await counts('b');
    expect(await replica.admin.get(keyOf('requests', 'b'))).toBe(`${count}`);
  });

  test('a gateway under load resumes counting unaided when the primary is killed', async ({
    onTestFinished,
    annotate,
  }) => {
    const [{ settings, primary, replica }, nats, { port, release }] = await Promise.all([
      startSentinels(onTestFinished),
      startNats(),
      holdPort(0),
    ]);
    const url = `http://127.0.0.1:${port}`;
    const items = tempFolder();
    const limit = 1_000_000;
    writeFiles(items, {
      'items.yaml': `kind: Policy\nname: p\n${keyItem('limited', { policy: 'p', requestLimit: limit, throttleWindow: 3600 })}${keyItem('free', { policy: 'p' })}`,
    });
    const env = {
      PWSHGATE_LISTEN_PORT: `${port}`,
      PWSHGATE_PUBLIC_URLS: url,
      PWSHGATE_NATS_URLS: nats.url,
      PWSHGATE_REDIS: JSON.stringify({ url: primary.url, ...settings }),
      PWSHGATE_DATA_DIR: tempFolder(),
      PWSHGATE_ITEMS_DIR: items,
      PWSHGATE_STORE_KEY: secretFor('store'),
      PWSHGATE_MONITORING_PORT: '0',
      PWSHGATE_EXECUTOR_SPARE_WORKERS: '0',
    };
    await release();
    const services = serviceNames.map((name) => startPwshgate(['serve', name], { env }));
    onTestFinished(async () => {
      await Promise.all(services.map((service) => service.stop('SIGKILL')));
      await nats.stop();
    });
    const throttle = serviceNames.indexOf('throttle');
    const { monitoringUrl } = (await Promise.all(services.map((service) => service.ready())))[throttle];
    const missing = async () => (await (await fetch(`${monitoringUrl}/readyz`)).json()).missing ?? [];
    const call = async (key) => {
      const token = await signToken({
        audience: url,
        lifetimeSeconds: 300,
        secret: secretFor(key),
        keyId: key,
      });
      const response = await fetch(`${url}/v1/runs`, {
        method: 'POST',
        headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
        body: '{"script":"1"}',
      });
      await response.arrayBuffer();
      const count = limit - Number(response.headers.get('x-ratelimit-remaining'));
      return { key, status: response.status, count, at: Date.now() };
    };
    for (const key of ['limited', 'free'])
      await until(key, async () => (await call(key)).status === 200, 60_000);

    const answers = [];
    let isLoaded = true;
    const callers = ['limited', 'limited', 'limited', 'limited', 'free'].map(async (key) => {
      for (; isLoaded; await sleep(25)) answers.push(await call(key));
    });
    const answered = (key, status) => answers.filter((one) => one.key === key && one.status === status);
    try {
      await until('load', () => answered('limited', 200).length >= 200, 60_000);
      await primary.kill();
      await until('throttle not to be ready', async () => (await missing()).includes('redis'));
      await until('throttle to be ready', async () => (await missing()).length === 0, 60_000);
      const before = answered('limited', 200).length;
      await until('more counts', () => answered('limited', 200).length >= before + 200, 60_000);
    } finally {
      isLoaded = false;
      await Promise.all(callers);
    }

    const [passed, refused] = [answered('limited', 200), answered('limited', 503)];
    expect(refused).not.toEqual([]);
    expect(passed.length + refused.length + answered('free', 200).length).toBe(answers.length);
    // Replication is asynchronous, so the last counts may be lost, but the window goes on.
    const last = Math.max(...passed.map(({ count }) => count));
    expect(last).toBeGreaterThan(passed.length - 50);
    expect(services[throttle].log()).toMatch(/cannot count.*counts again/s);
    const findings = await examine({ service: 'throttle', env });
    expect(findings).toContainEqual(
      expect.objectContaining({ level: 'ok', found: expect.stringContaining(`${replica.address} counts`) }),
    );
    const gapMs = Math.max(...passed.slice(1).map(({ at }, index) => at - passed[index].at));
    await annotate(
      `Gap ${gapMs} ms. Limited key: ${passed.length} passed, ${refused.length} got 503, last count ${last}. Free key: ${answered('free', 200).length} passed.`,
    );
  }, 240_000);
});
