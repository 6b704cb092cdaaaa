import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { exitCodes } from '../../cli/client/index.ts';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort } from '../../cli/dev/ports.ts';
import { serviceNames } from '../../contracts/service-names.ts';
import { Connection } from '../../libs/bus/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { Counter } from '../../services/throttle/counter.ts';
import { makeCertificates } from '../support/certificates.ts';
import { runPwshgate, secretFor, startProcess, startPwshgate, tempFolder, until } from '../support/index.ts';

const ours = makeCertificates('IP:127.0.0.1,DNS:bus.example');
const theirs = makeCertificates('DNS:localhost');
const trusted = { caFile: ours.caFile, ...ours.client };
const folder = tempFolder();

const variablesFor = (groups) =>
  Object.fromEntries(
    Object.entries(groups).map(([name, value]) => [`PWSHGATE_${name.toUpperCase()}`, JSON.stringify(value)]),
  );
const settingsOf = (groups) => loadSettings({ env: variablesFor(groups) });

function recordingLog() {
  const lines = [];
  const record = (...parts) => lines.push(JSON.stringify(parts));
  const log = { debug: record, info: record, warn: record, error: record, child: () => log };
  return {
    log,
    says: (pattern) => until(`a line like ${pattern}`, () => lines.some((line) => pattern.test(line)), 8000),
  };
}

const running = [];
afterAll(() => Promise.all(running.map((server) => server.stop())));

async function startServer(commandFor, readyLine, wantedPort = 0) {
  const { port, release } = await holdPort(wantedPort);
  await release();
  const [program, ...args] = [...endingWithParent(), ...commandFor(String(port))];
  const server = startProcess(program, args, { cwd: folder });
  running.push(server);
  await server.prints(readyLine);
  return { port, stop: () => server.stop() };
}

const startNats = (set, wantedPort = 0) =>
  startServer(
    (port) => [
      ...['nats-server', '--addr', '127.0.0.1', '--port', port, '--jetstream', '--store_dir', port],
      ...(set
        ? [
            '--tlsverify',
            '--tlscert',
            set.server.certFile,
            '--tlskey',
            set.server.keyFile,
            '--tlscacert',
            set.caFile,
          ]
        : []),
    ],
    /Server is ready/,
    wantedPort,
  );

const ports = {};
beforeAll(async () => {
  const plain = await holdPort(0);
  const { certFile, keyFile } = ours.server;
  const files = ['--tls-cert-file', certFile, '--tls-key-file', keyFile, '--tls-ca-cert-file', ours.caFile];
  const redis = (port) => {
    void plain.release();
    return ['redis-server', '--bind', '127.0.0.1', '--port', `${plain.port}`, '--tls-port', port, ...files];
  };
  ports.plain = plain.port;
  ports.tls = (await startServer(redis, /Ready to accept/)).port;
  ports.nats = (await startNats(ours)).port;
});

describe('the settings', () => {
  test('a scheme or an empty group asks for TLS', () => {
    const file = join(folder, 'empty.yaml');
    writeFileSync(file, 'nats:\n  tls:\nredis: {url: "REDISS://127.0.0.1"}\n');
    expect(loadSettings({ file, env: {} }).settings).toMatchObject({ nats: { tls: {} }, redis: { tls: {} } });
    expect(settingsOf({ nats: { urls: ['tls://127.0.0.1'] } }).settings.nats.tls).toEqual({});
  });

  test('each key file is among the files that no script may see', () => {
    const groups = {
      listen: { tls: ours.server },
      nats: { tls: ours.client },
      redis: { tls: theirs.client },
    };
    expect(settingsOf(groups).files).toEqual([
      ours.server.keyFile,
      ours.client.keyFile,
      theirs.client.keyFile,
    ]);
  });

  test('half a key pair is a mistake', () => {
    expect(() => settingsOf({ nats: { tls: { certFile: 'a' } } })).toThrow(
      /nats.tls needs both certFile and keyFile/,
    );
    expect(() => settingsOf({ listen: { tls: { certFile: 'a' } } })).toThrow(/keyFile/);
  });
});

describe('NATS', () => {
  const open = (tls, at = ports.nats, log = recordingLog().log) =>
    Connection.open(
      'audit',
      settingsOf({ nats: { urls: [`tls://127.0.0.1:${at}`], tls } }).settings.nats,
      log,
    );

  test.each([trusted, { ...trusted, serverName: 'bus.example' }])(
    'connects with a client certificate: %#',
    async (tls) => {
      const connection = await open(tls);
      expect(connection.nats.info).toMatchObject({ tls_required: true, tls_verify: true });
      await connection.close();
    },
  );

  test.each([
    ['another authority', { ...trusted, caFile: theirs.caFile }, /not trusted.*nats.tls.caFile/],
    ['no authority', {}, /not trusted.*nats.tls.caFile/],
    ['another name', { ...trusted, serverName: 'other.example' }, /another name.*other.example.*bus.example/],
    ['no client certificate', { caFile: ours.caFile }, /wants a client certificate.*nats.tls.certFile/],
    ["a stranger's certificate", { ...trusted, ...theirs.client }, /wants a client certificate/],
    [
      'the wrong key',
      { ...trusted, keyFile: theirs.client.keyFile },
      /nats.tls.keyFile .* is not the key of/,
    ],
    [
      'a certificate as the key',
      { ...trusted, keyFile: ours.caFile },
      /nats.tls.keyFile .* no PEM private key/,
    ],
    ['a key as the authority', { caFile: ours.client.keyFile }, /nats.tls.caFile .* no PEM certificate/],
    ['a missing file', { caFile: join(folder, 'none') }, /nats.tls.caFile .* cannot be read/],
  ])('names the cause: %s', (_, tls, cause) => expect(open(tls)).rejects.toThrow(cause));

  test('refuses a server without TLS', async () => {
    await expect(open(trusted, (await startNats(undefined)).port)).rejects.toThrow(/does not offer TLS/);
  });

  test('a certificate for localhost does not pass for an address', async () => {
    const tls = { caFile: theirs.caFile, ...theirs.client };
    await expect(open(tls, (await startNats(theirs)).port)).rejects.toThrow(/another name.*127.0.0.1/);
  });

  test('says why it cannot reconnect, and takes up renewed files', async () => {
    const files = {
      caFile: join(folder, 'ca'),
      certFile: join(folder, 'cert'),
      keyFile: join(folder, 'key'),
    };
    const install = (set) => {
      for (const [name, file] of Object.entries({ caFile: set.caFile, ...set.client }))
        copyFileSync(file, files[name]);
    };
    const [next, first, { log, says }] = [makeCertificates(), await startNats(ours), recordingLog()];
    install(ours);
    const connection = await open(files, first.port, log);
    onTestFinished(() => connection.close());
    await first.stop();
    await startNats(next, first.port);
    await says(/not trusted.*nats.tls.caFile/);
    expect(connection.up).toBe(false);
    install(next);
    await until('the link', () => connection.up);
  });
});

describe('Redis', () => {
  const counterFor = (url, tls, log) => {
    const counter = new Counter(settingsOf({ redis: { url, tls } }).settings.redis, log);
    onTestFinished(() => counter.close());
    return counter;
  };

  test.each(['rediss', 'redis'])('counts over TLS with %s:// and redis.tls', async (scheme) => {
    const counter = counterFor(`${scheme}://127.0.0.1:${ports.tls}`, trusted, recordingLog().log);
    await counter.waitForRedis();
    expect(await counter.countRequest(scheme, 60)).toMatchObject({ count: 1 });
  });

  test.each([
    [
      'another authority',
      'rediss',
      'tls',
      { ...trusted, caFile: theirs.caFile },
      /not trusted.*redis.tls.caFile/,
    ],
    ['another name', 'rediss', 'tls', { ...trusted, serverName: 'other.example' }, /another name/],
    ['no client certificate', 'rediss', 'tls', { caFile: ours.caFile }, /wants? a client certificate/],
    ['a port without TLS', 'rediss', 'plain', trusted, /not speak TLS/],
    ['a client without TLS', 'redis', 'tls', undefined, /use rediss:/],
  ])('names the cause, and counts nothing: %s', async (_, scheme, port, tls, cause) => {
    const { log, says } = recordingLog();
    const counter = counterFor(`${scheme}://127.0.0.1:${ports[port]}`, tls, log);
    await says(cause);
    expect(await counter.countRequest('refused', 60)).toBeUndefined();
  });
});

describe('a gateway with TLS on every link', () => {
  const files = { certFile: join(folder, 'ingress-cert'), keyFile: join(folder, 'ingress-key') };
  const secret = secretFor('tls');
  let [env, url, services] = [];
  const statusTrusting = ({ caFile }, path = '/healthz', headers = {}) =>
    new Promise((resolve) => {
      const options = { ca: readFileSync(caFile), agent: false, headers };
      get(url + path, options, (answer) => resolve(answer.resume().statusCode)).on('error', ({ code }) =>
        resolve(code),
      );
    });
  const call = (args, more = {}) =>
    runPwshgate(args, { env: { PWSHGATE_URL: url, PWSHGATE_SECRET: secret, PWSHGATE_USER: 'tls', ...more } });

  beforeAll(async () => {
    for (const name of ['certFile', 'keyFile']) copyFileSync(ours.server[name], files[name]);
    const { port, release } = await holdPort(0);
    url = `https://127.0.0.1:${port}`;
    env = variablesFor({
      listen: { port, tls: files },
      nats: { urls: [`tls://127.0.0.1:${ports.nats}`], tls: trusted },
      redis: { url: `rediss://127.0.0.1:${ports.tls}`, tls: trusted },
      sandbox: { read: [dirname(ours.caFile)] },
    });
    Object.assign(env, {
      PWSHGATE_PUBLIC_URLS: url,
      PWSHGATE_DATA_DIR: tempFolder(),
      PWSHGATE_STORE_KEY: secretFor('store'),
      PWSHGATE_LEGACY_SHARED_SECRET: secret,
    });
    await release();
    services = Object.fromEntries(
      serviceNames.map((name) => [name, startPwshgate(['serve', name], { env })]),
    );
    running.push(...Object.values(services).map((service) => ({ stop: () => service.stop('SIGKILL') })));
    await Promise.all(Object.values(services).map((service) => service.ready()));
    await until('readiness', async () => (await statusTrusting(ours, '/readyz')) === 200);
  });

  test('runs a script, which sees a certificate but not the key beside it', async () => {
    const shows = (file, text) =>
      `[bool](Get-Content '${file}' -Raw -ErrorAction Ignore | Select-String '${text}')`;
    const script = `${shows(ours.client.certFile, 'CERTIFICATE')}; ${shows(ours.client.keyFile, 'PRIVATE KEY')}`;
    const { code, stdout, stderr } = await call(['run', '--ca-file', ours.caFile, '-c', script]);
    expect({ code, stdout: stdout.toLowerCase() }, stderr).toEqual({ code: 0, stdout: 'true\nfalse\n' });
  });

  test('follows a job with PWSHGATE_CA_FILE', async () => {
    const ended = await call(['run', '--follow', '-c', '6 * 7'], { PWSHGATE_CA_FILE: ours.caFile });
    expect(ended).toMatchObject({ code: 0, stdout: '42\n' });
  });

  test.each([
    [['run', '-c', '1']],
    [['jobs', 'list']],
    [['app-token', 'revoke', 'one']],
    [['cp', ours.caFile, 'Log:a']],
  ])('pwshgate %j says that it does not trust the gateway', async (command) => {
    const stderr = expect.stringMatching(/not trusted.*--ca-file.*Nothing was sent/);
    expect(await call(command, { PWSHGATE_CA_FILE: theirs.caFile })).toMatchObject({
      code: exitCodes.usage,
      stderr,
    });
  });

  test('speaks HTTPS alone, with the same limit on headers', async () => {
    expect(await statusTrusting(ours, '/healthz', { padding: 'x'.repeat(60_000) })).toBe(200);
    expect(await statusTrusting(ours, '/healthz', { padding: 'x'.repeat(70_000) })).toBe(431);
    await expect(fetch(`${url.replace('https', 'http')}/healthz`)).rejects.toThrow();
  });

  test('ingress does not start with the wrong key', async () => {
    const wrong = { ...env, PWSHGATE_LISTEN_TLS_KEY_FILE: theirs.server.keyFile };
    const stderr = expect.stringMatching(/listen.tls.keyFile .* not the key/);
    expect(await runPwshgate(['serve', 'ingress'], { env: wrong })).toMatchObject({ code: 1, stderr });
  });

  test('keeps the old certificate while the files do not match, and then serves the new', async () => {
    const next = makeCertificates();
    copyFileSync(next.server.certFile, files.certFile);
    await services.ingress.prints(/not the key of.*the old one stays/);
    expect(await statusTrusting(ours)).toBe(200);
    copyFileSync(next.server.keyFile, files.keyFile);
    await until('the new certificate', async () => (await statusTrusting(next)) === 200);
    expect(await statusTrusting(ours)).toMatch(/UNABLE_TO_VERIFY|SIGNATURE_FAILURE/);
  });
});
