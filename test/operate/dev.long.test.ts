import { execSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { readState } from '../../cli/dev/index.ts';
import { holdPort } from '../../cli/dev/ports.ts';
import { serviceNames } from '../../contracts/service-names.ts';
import { packageRoot } from '../../libs/base/package/index.ts';
import {
  childrenOf,
  commandLineOf,
  descendantsOf,
  type Gateway,
  isRunning,
  keyItem,
  runPwshgate,
  startGateway,
  startProcess,
  startPwshgate,
  tempFolder,
  until,
  writeFiles,
} from '../support/index.ts';

const children = ['nats', 'redis', ...serviceNames];
const policy = 'kind: Policy\nname: open\nfullLanguage: true\nauditLevel: Standard';
const items = policy + keyItem('limited', { policy: 'open', requestLimit: 100_000, throttleWindow: 3600 });

const allEnd = (pids) => until('every process to end', () => !pids.some(isRunning), 10_000);

/** Resolves with the answer once a script has run and has been audited. */
async function serves(gateway) {
  const answer = await until('a script to run', async () => {
    const attempt = await gateway.run('limited', '6 * 7');
    return attempt.status === 200 && attempt;
  });
  expect(answer.body.output).toEqual([42]);
  await gateway.audit(answer.requestId, 'scriptCompleted');
  return answer;
}

describe('a running dev', () => {
  let gateway: Gateway;
  beforeAll(async () => {
    gateway = await startGateway({
      items,
      settings: { executor: { spareWorkers: 1 }, monitoring: { port: 0 } },
    });
  });
  afterAll(() => gateway?.stop());

  test('serves its first call, from seven children that dev.json names', async () => {
    expect((await gateway.run('limited', '6 * 7')).body.output).toEqual([42]);
    expect(childrenOf(gateway.dev.pid).toSorted()).toEqual(
      children.map((name) => gateway.pid(name)).toSorted(),
    );
    expect(gateway.log()).toContain(`Ready at ${gateway.url}`);
  });

  test("names each service's own monitoring port in dev.json, and in a file for Prometheus", async () => {
    const urls = serviceNames.map((name) => readState(gateway.dataDir).monitoring[name]);
    for (const [index, name] of serviceNames.entries())
      expect(await (await fetch(`${urls[index]}/metrics`)).text()).toContain(
        `pwshgate_ready{component="${name}"} 1`,
      );
    const [{ targets }] = JSON.parse(readFileSync(join(gateway.dataDir, 'prometheus-targets.json'), 'utf8'));
    expect(targets.map((target) => `http://${target}`)).toEqual(urls);
  });

  test('is found by doctor through its data folder', async () => {
    const { code, stdout } = await runPwshgate(['doctor', 'throttle', '--data', gateway.dataDir]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^ok +redis .*^ok +nats /ms)]);
  });

  test('keeps its secrets out of command lines, its output and the reach of other users', () => {
    const { nats, redis, storeKey } = gateway.credentials;
    const visible = [gateway.log(), ...descendantsOf(gateway.dev.pid).map(commandLineOf)].join('\n');
    expect(visible).toContain('serve ingress');
    expect([...Object.values(nats), redis, storeKey].filter((secret) => visible.includes(secret))).toEqual(
      [],
    );
    for (const path of ['.', 'dev.json', 'credentials', 'nats/nats.conf', 'redis/redis.conf']) {
      expect(statSync(join(gateway.dataDir, path)).mode & 0o077, path).toBe(0);
    }
  });

  test.each(children)('restarts %s when it is killed', async (name) => {
    const before = gateway.pid(name);
    const orphans = descendantsOf(before);
    process.kill(before, 'SIGKILL');
    await until('a new process', () => gateway.pid(name) !== before);
    await gateway.ready();
    await serves(gateway);
    await allEnd(orphans);
  });

  test('takes a replica from serve, which finishes its work on SIGTERM', async () => {
    const replica = await gateway.serve('ingress');
    const starts = () => gateway.auditLog().filter(({ action }) => action === 'scriptStarting').length;
    const before = starts();
    const answer = gateway.run('limited', "Start-Sleep 1; 'done'", replica.url);
    await until('the script to start', () => starts() > before);
    expect(await replica.stop('SIGTERM')).toMatchObject({ code: 0 });
    expect((await answer).body.output).toEqual(['done']);
  });

  test('refuses a second dev on its data folder, and is not disturbed', async () => {
    const state = readState(gateway.dataDir);
    const second = await runPwshgate(['dev', '--port', '0', '--data', gateway.dataDir]);
    expect(second).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Another pwshgate dev is using'),
    });
    expect(readState(gateway.dataDir)).toEqual(state);
  });

  test.each(['SIGINT', 'SIGTERM'])('serves beside another, which leaves nothing after %s', async (signal) => {
    const other = await startGateway({ items });
    onTestFinished(() => other.stop());
    const { requestId } = await serves(other);
    expect(gateway.auditLog().filter((record) => record.requestId === requestId)).toEqual([]);
    const interrupted = other.run('limited', 'Start-Sleep 50').catch(() => {});
    await until('the script to start', () => {
      return other.auditLog().filter(({ action }) => action === 'scriptStarting').length === 2;
    });

    const tree = descendantsOf(other.dev.pid);
    expect(tree.length).toBeGreaterThan(children.length);
    expect(await other.stop(signal)).toMatchObject({ code: 0 });
    await allEnd(tree);
    await interrupted;
    expect(existsSync(join(other.dataDir, 'dev.json'))).toBe(false);
    await serves(gateway);
  });

  test('keeps its settings when the file breaks, and applies the next good one', async () => {
    const before = readState(gateway.dataDir).pids;
    writeFiles(gateway.folder, { 'settings.yaml': 'detailedErors: false' });
    await gateway.dev.prints(/settings\.yaml:1.*detailedErrors/);
    expect(readState(gateway.dataDir).pids).toEqual(before);

    writeFiles(gateway.folder, { 'settings.yaml': 'services: {remoting: {enabled: false}}' });
    await gateway.dev.prints(/The new settings apply/);
    expect((await gateway.run('limited', '1')).status).toBe(403);
    expect(gateway.pid('nats')).toBe(before.nats);
  });

  test('leaves nothing even after SIGKILL, and starts again on the same folder and port', async () => {
    const tree = descendantsOf(gateway.dev.pid);
    await gateway.stop('SIGKILL');
    await allEnd(tree);

    const args = ['dev', '--port', new URL(gateway.url).port, '--data', 'data', '--items', 'items'];
    const again = startPwshgate(args, { cwd: gateway.folder });
    onTestFinished(() => again.stop());
    await again.ready();
    await serves(gateway);
  });
});

describe('dev does not start', () => {
  const refusal = async (args, cwd = tempFolder()) => {
    const { code, stderr } = await runPwshgate(['dev', '--port', '0', ...args], { cwd });
    expect(code).toBe(1);
    expect(stderr).not.toContain('    at ');
    return stderr;
  };

  test('on a taken port', async () => {
    const { port, release } = await holdPort(0);
    onTestFinished(release);
    expect(await refusal(['--port', String(port)])).toContain(`Port ${port} is already in use`);
  });

  test.each([
    [['--port', '65536'], 'from 0 to 65535'],
    [['--data', ''], 'Give a path'],
    [['--data', 'file/data'], 'as the data folder (ENOTDIR)'],
    [['--items', 'absent'], 'absent does not exist'],
    [['--items', 'file'], 'file is not a folder'],
    [['--config', 'absent.yaml'], 'absent.yaml'],
  ])('with %j', async (args, cause) => {
    const cwd = tempFolder();
    writeFiles(cwd, { file: '' });
    expect(await refusal(args, cwd)).toContain(cause);
  });

  test('when a child cannot, and says why', async () => {
    const cwd = tempFolder();
    writeFiles(cwd, { 'data/audit': 'a file where a folder belongs' });
    expect(await refusal(['--data', 'data'], cwd)).toMatch(/^audit cannot start:\n.*data\/audit/);
  });
});

test('npm start shows an allowed and a refused script, prints a call that works, and ends with npm', async () => {
  const data = join(tempFolder(), 'data');
  const taken = await holdPort(0);
  onTestFinished(taken.release);
  const npm = startProcess('npm', ['start', '--', '--data', data], {
    cwd: packageRoot,
    env: { PWSHGATE_LISTEN_PORT: String(taken.port) },
  });
  onTestFinished(() => npm.stop());
  await npm.prints(/Serving at/);
  expect(npm.log()).toMatch(
    /HTTP 200 .*"Year".*scriptCompleted.*HTTP 403 .*commandBlocked[^\n]*Remove-Item/s,
  );

  const [call] = await npm.prints(/curl .*/);
  const pasted = execSync(call, { env: { PATH: process.env.PATH }, encoding: 'utf8' });
  expect(JSON.parse(pasted).output).toEqual([expect.objectContaining({ Year: expect.any(Number) })]);

  const tree = descendantsOf(npm.pid);
  await npm.stop('SIGTERM');
  await allEnd(tree);
});
