import { connect } from 'nats';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { examine } from '../../cli/doctor/index.ts';
import { serviceNames } from '../../contracts/service-names.ts';
import { version } from '../../libs/base/package/index.ts';
import { metricTable } from '../../libs/base/telemetry/metric-table.ts';
import { inboxPrefix, subjects } from '../../libs/bus/transport/subjects.ts';
import { basic, Client } from '../admin/client.ts';
import { keyItem, type Running, runPwshgate, secretFor, until } from '../support/index.ts';
import { startCollector } from './collector.ts';
import { prepareDeployment } from './deployment.ts';
import { alertRules, dashboardQueries, promtool, startPrometheus } from './prometheus.ts';

// The tests share one deployment, and take it apart as they go.
const items = `kind: Policy
name: naps
allowedCommands: [Start-Sleep]
auditLevel: Full
---
kind: Policy
name: far
pool: east
${keyItem('ci', { policy: 'naps', requestLimit: 1000, throttleWindow: 60 })}`;
const marker = 'callers-own-text';
const legacySharedSecret = secretFor('legacy');
const secrets = [marker, legacySharedSecret, secretFor('ci')];
const services = {} as Record<string, Running & { monitor: string }>;
let deployment: Awaited<ReturnType<typeof prepareDeployment>>;
let collector: Awaited<ReturnType<typeof startCollector>>;
let prometheus: Awaited<ReturnType<typeof startPrometheus>>;
let nats: Running;
let redis: Running;
let key: Client;
let reader: Awaited<ReturnType<Client['delegate']>>;
let beforeNats: unknown;

const bearer = (token) => {
  secrets.push(token.split('.').at(-1));
  return new Client(deployment.url, { authorization: `Bearer ${token}` });
};
const run = (script, headers = {}) =>
  key.send('POST', '/v1/runs', { script }, { 'content-type': 'application/json', ...headers });
const probe = async ({ monitor }, path) => {
  const response = await fetch(monitor + path);
  return [response.status, JSON.parse(await response.text()).missing];
};
const scrape = async (name) => (await fetch(`${services[name].monitor}/metrics`)).text();
/** The sum of a service's series that have these labels. Undefined when there is none. */
async function metric(service, name, ...labels) {
  const lines = (await scrape(service))
    .split('\n')
    .filter((line) => line.startsWith(`pwshgate_${name}{`) && labels.every((label) => line.includes(label)));
  return lines.length > 0 ? lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0) : undefined;
}
const faultsOf = (findings) => findings.filter(({ level }) => level === 'fault').map(({ found }) => found);
const examined = async (service, env = {}) =>
  faultsOf(await examine({ service, env: deployment.environment(service, env) }));

beforeAll(async () => {
  collector = await startCollector();
  deployment = await prepareDeployment(items, {
    ...{ legacySharedSecret, allowQueryCredentials: true, logLevel: 'debug' },
    monitoring: { port: 0 },
    tracing: { endpoint: collector.url },
    audit: { sinks: [{ type: 'http', name: 'down', url: `${collector.url}/sink` }] },
  });
  await Promise.all(
    serviceNames.map(async (name) => Object.assign(services, { [name]: await deployment.serve(name) })),
  );
  const all = Object.values(services);
  beforeNats = await Promise.all(
    all.map(async (one) => [await probe(one, '/healthz'), await probe(one, '/readyz')]),
  );
  [nats, redis, prometheus] = await Promise.all([
    deployment.server('nats'),
    deployment.server('redis'),
    startPrometheus(all.map(({ monitor }) => monitor)),
  ]);
  await Promise.all(all.map((one) => one.ready()));
  await until('the gateway', async () => (await fetch(`${deployment.url}/readyz`)).ok);
  key = bearer(await deployment.token({ keyId: 'ci', secret: secretFor('ci') }));
});
afterAll(() => Promise.all([deployment?.stop(), prometheus?.stop(), collector?.stop()]));

test('each service is alive but not ready before NATS, and ready after', async () => {
  expect(beforeNats).toEqual(
    serviceNames.map(() => [
      [200, undefined],
      [503, ['starting', 'nats']],
    ]),
  );
  for (const one of Object.values(services)) expect(await probe(one, '/readyz')).toEqual([200, undefined]);
  expect((await fetch(`${deployment.url}/metrics`)).status).toBe(404);
});

describe('traces', () => {
  const traceId = '4bf92f3577b34da6a3ce929d0e0e4736';
  const spansOf = ({ id }) =>
    collector.spans.filter(({ attributes }) => attributes['pwshgate.request_id'] === id);

  test("follow a call and a job through all five services, in the caller's trace if it is valid", async () => {
    const declined = await run('1', { traceparent: `00-${traceId}-00f067aa0ba902b7-00` });
    const call = await run(`'${marker}'`, {
      traceparent: `00-${traceId}-00f067aa0ba902b7-01`,
      tracestate: `a=${marker}`,
    });
    const job = await run('2', { traceparent: `00-${traceId}-${marker}-01`, prefer: 'respond-async' });
    expect([declined.status, call.status, job.status]).toEqual([200, 200, 202]);
    const lineOf = (span) => {
      const parent = collector.spans.find(({ id }) => id === span?.parent);
      return [...(parent ? lineOf(parent) : []), span?.name];
    };
    const way = ['POST /v1/runs', 'throttle', 'policy', 'run', 'audit'];
    for (const request of [call, job])
      await expect.poll(() => spansOf(request).map(lineOf), { timeout: 30_000 }).toContainEqual(way);

    expect(new Set(spansOf(call).map(({ service }) => service))).toEqual(
      new Set(serviceNames.map((name) => `pwshgate-${name}`)),
    );
    expect(new Set(spansOf(call).map((span) => span.traceId))).toEqual(new Set([traceId]));
    expect(spansOf(call).find(({ name }) => name === way[0])).toMatchObject({
      parent: '00f067aa0ba902b7',
      attributes: { 'http.response.status_code': 200 },
    });
    expect(spansOf(call).map(lineOf)).toContainEqual([...way.slice(0, 3), 'queue']);
    expect(spansOf(job).map((span) => span.traceId)).not.toContain(traceId);
    expect(spansOf(declined)).toEqual([]);
  });
});

test('logins of every kind, good and bad, leave no secret in a log, a metric or a span', async () => {
  const { url, credentials } = deployment;
  const [, first] = await services.policy.prints(/The first administrator.*with the password (\S+)/);
  const password = `${marker}-Passw0rd`;
  const admin = new Client(url, basic('admin', first));
  await admin.create('Identity', 'ada', { password, roles: ['Reader'] });
  reader = await new Client(url, basic('ada', password)).delegate();
  const wrong = basic('ada', `${marker}-wrong`);
  const answers = [
    await reader.send('GET', '/v1/me'),
    await bearer(await deployment.token({ secret: legacySharedSecret, user: 'ada' })).send('GET', '/v1/me'),
    await new Client(url).send('GET', `/v1/me?user=ada&password=${password}-wrong`),
    await new Client(url, wrong).send('GET', '/v1/me'),
    await bearer(await deployment.token({ keyId: 'ci', secret: secretFor('other') })).send('GET', '/v1/me'),
    await bearer(marker).send('GET', '/v1/me'),
    await run(`Remove-Item ${marker}`),
    await key.send('GET', `/${marker}`),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 401, 401, 401, 401, 403, 404]);
  for (const { id, status } of answers)
    await services.ingress.prints(new RegExp(`"level":"debug".*"requestId":"${id}".*"status":${status}`));
  await until('the spans', () =>
    collector.spans.some(({ attributes }) => attributes['pwshgate.code'] === 'policy-blocked'),
  );

  // The one line that shows a password is not part of the log, which is standard output.
  const logs = serviceNames.map((name) => services[name].log().replace(/^The first administrator.*/m, ''));
  const shown = [...logs, ...(await Promise.all(serviceNames.map(scrape))), ...collector.bodies].join('\n');
  const encoded = [wrong, basic('ada', password), basic('admin', first)].map((login) =>
    login.authorization.slice(6),
  );
  const own = [...Object.values(credentials.nats), credentials.redis, credentials.storeKey];
  expect(
    [...secrets, ...encoded, ...own, first, reader.granted.token].filter((one) => shown.includes(one)),
  ).toEqual([]);
});

test('the metrics count what has happened', async () => {
  expect(await metric('ingress', 'requests_total', 'api="remoting"', 'status="200"')).toBe(2);
  expect(await metric('ingress', 'request_duration_seconds_count', 'api="remoting"')).toBe(4);
  expect(await metric('ingress', 'failed_logins_total')).toBe(4);
  expect(await metric('ingress', 'failed_logins_total', 'reason="badPassword"')).toBe(2);
  expect(await metric('ingress', 'lost_runs_total')).toBe(0);
  expect(await metric('throttle', 'redis_up')).toBe(1);
  expect(await metric('policy', 'decisions_total', 'decision="granted"')).toBe(3);
  expect(await metric('policy', 'decisions_total', 'code="policy-blocked"')).toBe(1);
  expect(await metric('policy', 'sink_lag_records', 'sink="down"')).toBeGreaterThan(10);
  expect(await metric('executor', 'queue_wait_seconds_count', 'kind="call"')).toBe(2);
  expect(await metric('executor', 'runs_total', 'kind="job"', 'outcome="completed"')).toBe(1);
  expect(await metric('executor', 'workers', 'kind="call"', 'state="idle"')).toBeGreaterThan(0);
});

test('a message that fits no contract is counted as set aside', async () => {
  const login = {
    user: 'policy',
    pass: deployment.credentials.nats.policy,
    inboxPrefix: inboxPrefix('policy'),
  };
  const link = await connect({ servers: deployment.natsUrl, ...login });
  expect(await metric('policy', 'set_aside_messages_total')).toBe(0);
  await link.jetstream().publish(subjects.work('default'), Buffer.from('not JSON'));
  await link.close();
  await until('the count', async () => (await metric('policy', 'set_aside_messages_total')) === 1);
});

test('the status has every replica, pool and sink, and the calls so far', async () => {
  expect((await key.send('GET', '/v1/status')).status).toBe(403);
  const { replicas, pools, sinks, series } = await reader.get('/v1/status');
  expect(replicas).toMatchObject(
    serviceNames.map((service) => ({ service, version, ready: true, pid: services[service].pid })),
  );
  expect(pools).toMatchObject([
    { name: 'default', executors: 1, queued: 0, workers: { limit: 8 } },
    { name: 'east', named: true, executors: 0 },
  ]);
  expect(sinks).toMatchObject([{ name: 'down' }]);
  const total = (field) => series.points.reduce((sum, point) => sum + point[field], 0);
  expect([series.points.length, total('requests'), total('refused'), total('failed')]).toEqual([
    120, 4, 1, 0,
  ]);

  const { code, stdout } = await runPwshgate(['status', '--url', deployment.url], {
    env: { PWSHGATE_TOKEN: reader.granted.token },
  });
  expect(code).toBe(0);
  expect(stdout).toMatch(
    new RegExp(`^executor +\\S+ +${services.executor.pid} +${version} .* ready; pool default$`, 'm'),
  );
  expect(stdout).toMatch(/^east +0 +0 /m);
  expect(stdout).toContain('Calls in the last hour: 4 (1 refused, 0 failed)');
});

describe('a real Prometheus', () => {
  test('scrapes the five services, whose metrics promtool accepts', async () => {
    await until('five targets', async () => (await prometheus.query('pwshgate_ready == 1')).length === 5);
    for (const name of serviceNames) {
      const { code, stderr } = await promtool(['check', 'metrics'], await scrape(name));
      expect(code, stderr).toBe(0);
    }
  });

  test('has data for every panel of the dashboard, and for every metric in the rules', async () => {
    for (const expr of dashboardQueries)
      await until(expr, async () => (await prometheus.query(expr)).length > 0);
    const scraped = await prometheus.ask('label/__name__/values');
    const named = alertRules.flatMap(({ expr }) => expr.match(/pwshgate_\w+/g));
    const listed = Object.entries(metricTable).map(
      ([name, { type }]) => `pwshgate_${name}${type === 'histogram' ? '_bucket' : ''}`,
    );
    // This deployment has no TLS. The tests of doctor read that metric.
    expect([...new Set([...named, ...listed])].filter((name) => !scraped.includes(name))).toEqual([
      'pwshgate_certificate_expiry_timestamp_seconds',
    ]);
    const { groups } = await prometheus.ask('rules');
    expect(groups[0].rules.map(({ health }) => health)).toEqual(alertRules.map(() => 'ok'));
    await prometheus.stop();
  });
});

describe('faults', () => {
  test('a collector that hangs costs no request', async () => {
    collector.hangs = true;
    await until('exports to hang', async () => {
      expect.soft((await run('1')).status).toBe(200);
      return collector.unanswered >= 5;
    });
    expect((await run('1')).status).toBe(200);
  });

  test('doctor finds a pool without an executor and a clock that is ahead, and exits 1', async () => {
    const ahead = 'const{now}=Date;Date.now=()=>now()+60000';
    const skewed = await deployment.serve('throttle', {
      NODE_OPTIONS: `--import=data:text/javascript,${ahead}`,
    });
    await skewed.ready();
    const { code, findings } = await deployment.doctor('policy');
    await skewed.stop('SIGKILL');
    expect([code, faultsOf(findings)]).toEqual([
      1,
      [
        expect.stringMatching(
          new RegExp(`^The clock of throttle on .* \\(pid ${skewed.pid}\\) is (5\\d|60)\\.\\d s ahead`),
        ),
        'A policy names the pool east, but no executor serves it.',
      ],
    ]);
    expect(findings).toContainEqual({
      check: 'sandbox',
      level: 'ok',
      found: 'A worker starts under bubblewrap.',
    });
  });

  test('doctor finds wrong passwords', async () => {
    expect(await examined('throttle')).toEqual([]);
    expect(
      await examined('throttle', { PWSHGATE_NATS_PASSWORD: marker, PWSHGATE_REDIS_PASSWORD: marker }),
    ).toEqual([
      expect.stringMatching(/^Redis at .* WRONGPASS/),
      expect.stringMatching(/^NATS at .* refused the user throttle/),
    ]);
  });

  test('a draining executor is not ready, and the queues are still measured without it and audit', async () => {
    const running = run('Start-Sleep 1');
    await until('a busy worker', () => metric('executor', 'workers', 'state="busy"'));
    const stopped = services.executor.stop();
    await expect.poll(() => probe(services.executor, '/readyz')).toEqual([503, ['draining']]);
    expect([(await running).status, (await stopped).code]).toEqual([200, 0]);
    await services.audit.stop('SIGKILL');
    expect((await run('1', { prefer: 'respond-async' })).status).toBe(202);
    expect(await metric('policy', 'queue_depth', 'pool="default"')).toBe(1);
    expect(await metric('policy', 'audit_backlog_messages')).toBeGreaterThan(0);
    expect(await metric('policy', 'audit_backlog_ratio')).toBeGreaterThan(0);
    expect(await metric('policy', 'sink_lag_records', 'sink="down"')).toBeGreaterThan(10);
  });

  test('without NATS and Redis the services live, are not ready, and give no stale figures', async () => {
    await Promise.all([nats.stop('SIGKILL'), redis.stop('SIGKILL')]);
    for (const name of ['ingress', 'throttle', 'policy']) {
      await until(name, async () => (await metric(name, 'nats_up')) === 0);
      expect(await probe(services[name], '/readyz')).toEqual([503, expect.arrayContaining(['nats'])]);
      expect(await probe(services[name], '/healthz')).toEqual([200, undefined]);
    }
    expect(await metric('throttle', 'redis_up')).toBe(0);
    expect(await metric('policy', 'backlog_readable')).toBe(0);
    for (const name of ['queue_depth', 'audit_backlog_ratio', 'set_aside_messages_total'])
      expect(await metric('policy', name)).toBeUndefined();
    expect(await examined('throttle')).toEqual([
      expect.stringMatching(/^Redis at .* ECONNREFUSED/),
      expect.stringMatching(/^NATS at .* is out of reach/),
    ]);
  });
});
