import { chmodSync, mkdirSync, readFileSync, readlinkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { packagePath } from '../../libs/base/package/index.ts';
import { cacheFolder } from '../../libs/base/programs/index.ts';
import {
  childrenOf,
  descendantsOf,
  type Gateway,
  keyItem,
  secretFor,
  startGateway,
  tempFolder,
  writeFiles,
} from '../support/index.ts';
import { setUpCanaries } from './canaries.ts';

const member = (name: string, fields: object) =>
  `${JSON.stringify({ kind: 'Policy', name, fullLanguage: true, ...fields })}\n${keyItem(name, { policy: name })}`;

const folder = tempFolder();
const at = (name: string) => join(folder, name);
const legacySecret = secretFor('legacy');

let gateway: Gateway;
let canaries: Awaited<ReturnType<typeof setUpCanaries>>;
beforeAll(async () => {
  canaries = await setUpCanaries();
  writeFiles(folder, {
    'read/a.txt': 'readable',
    'write/.keep': '',
    'shared/app/logs/c.txt': 'log',
    'shared/b/.keep': '',
    'other/b.txt': 'other',
    'other/key.secret': secretFor('filed'),
  });
  symlinkSync(at('read'), at('link'));
  gateway = await startGateway({
    items: [
      member('closed', {}),
      member('opened', { sandbox: { read: [at('link')], write: [at('write')], network: true } }),
      member('nested', { sandbox: { write: [at('shared')], read: [at('shared/app/logs')] } }),
      member('neighbour', { sandbox: { read: [at('shared/b')] } }),
      member('host', { sandbox: 'host' }),
      member('everything', { sandbox: { read: ['/'] } }),
      keyItem('opened-reader', { policy: 'opened', profile: 'reading' }),
      keyItem('host-reader', { policy: 'host', profile: 'reading' }),
      keyItem('opened-watched', { policy: 'opened', profile: 'watching' }),
      keyItem('filed', {
        policy: 'closed',
        sharedSecret: undefined,
        sharedSecretFrom: { file: at('other/key.secret') },
      }),
    ].join(''),
    settings: {
      legacySharedSecret: legacySecret,
      // FullLanguage gets past the gate and the runspace, which leaves the mounts alone to refuse.
      profiles: {
        reading: { fullLanguage: true, blockedKinds: ['writing'] },
        watching: { fullLanguage: true, blockedKinds: ['writing'], enforcement: 'Audit' },
      },
    },
    env: { CANARY: canaries.canary },
  });
});
afterAll(async () => {
  canaries?.stop();
  await gateway?.stop();
});

/** What each step gave, or `refused`. */
async function attempt(key: string, ...steps: string[]) {
  const script = steps.map((step) => `try { "$(${canaries.fill(step)})" } catch { 'refused' }`).join('\n');
  return (await gateway.run(key, `$ErrorActionPreference = 'Stop'\n${script}`)).body.output;
}

const read = (path: string) => `[IO.File]::ReadAllText('${path}')`;
const write = (path: string) => `[IO.File]::WriteAllText('${path}', 'x'); 'written'`;
const connect = "[Net.Sockets.TcpClient]::new('127.0.0.1', {port}).Dispose(); 'connected'";

it('mounts all but the scratch folder read-only under an enforced profile that only reads', async () => {
  writeFiles(folder, { 'write/canary.txt': 'alive' });
  const canary = at('write/canary.txt');
  const steps = [write(canary), write(at('write/new.txt')), read(canary), write('own.txt')];
  const refused = ['refused', 'refused', 'alive', 'written'];
  expect(await attempt('opened-reader', ...steps)).toEqual(refused);
  const seesProcesses = `(Get-Process -Id ${process.pid}).Id`;
  expect(await attempt('host-reader', ...steps, seesProcesses)).toEqual([...refused, `${process.pid}`]);
  expect(await attempt('opened-watched', write(canary))).toEqual(['written']);
});

it('by default shows a script an empty scratch folder, and no other file, process or network', async () => {
  const steps = [
    '@(Get-ChildItem -Force).Count',
    write('/scratch/x'),
    read(at('read/a.txt')),
    write(at('write/closed.txt')),
    connect,
    'Get-Process -Id {pid}',
    '$env:CANARY',
  ];
  expect(await attempt('closed', ...steps)).toEqual([
    '0',
    'written',
    'refused',
    'refused',
    'refused',
    'refused',
    '',
  ]);
});

it('opens what read, write and network name, and nothing beside it', async () => {
  const steps = [
    read(at('link/a.txt')),
    write(at('link/new.txt')),
    write(at('write/new.txt')),
    read(at('other/b.txt')),
    connect,
  ];
  expect(await attempt('opened', ...steps)).toEqual([
    'readable',
    'refused',
    'written',
    'refused',
    'connected',
  ]);
  expect(readFileSync(at('write/new.txt'), 'utf8')).toBe('x');
});

it('lets no script bend a granted path with a link, its own or that of another policy', async () => {
  const steps = [
    read(at('shared/app/logs/c.txt')),
    `[IO.Directory]::Move('${at('shared/app/logs')}', '${at('shared/app/old')}')`,
    `[IO.Directory]::Move('${at('shared/app')}', '${at('shared/old')}')`,
    `(Get-ChildItem /proc/[0-9]*/fd/* -ErrorAction Ignore).LinkTarget -like '${folder}*'`,
    `[IO.Directory]::Delete('${at('shared/b')}', $true); [IO.Directory]::CreateSymbolicLink('${at('shared/b')}', '${at('other')}').Name`,
  ];
  expect(await attempt('nested', ...steps)).toEqual(['log', 'refused', 'refused', '', 'b']);
  expect((await gateway.run('neighbour', read(at('shared/b/b.txt')))).body).toMatchObject({
    status: 503,
    detail: expect.stringContaining(`${at('shared/b')} is a link in a folder that scripts may write`),
  });
});

describe.each(['host', 'everything'])('with all files in view, under the policy %s', (key) => {
  it("hides the gateway's items, state, settings and credentials", async () => {
    const secrets = [
      join(gateway.itemsDir, 'items.yaml'),
      join(gateway.dataDir, 'audit/audit.jsonl'),
      join(gateway.dataDir, 'dev.json'),
      gateway.settingsFile,
      at('other/key.secret'),
      ...['ingress', 'executor'].flatMap((name) => [
        `/proc/${gateway.pid(name as 'ingress')}/environ`,
        `/proc/${gateway.pid(name as 'ingress')}/root${gateway.settingsFile}`,
      ]),
    ];
    for (const path of secrets) expect(readFileSync(path, 'utf8')).not.toBe('');
    const [ordinary, ...seen] = await attempt(key, read(at('other/b.txt')), ...secrets.map(read));
    expect(ordinary).toBe('other');
    expect(seen.map((text) => text || 'refused')).toEqual(secrets.map(() => 'refused'));
  });
});

describe('on the host', () => {
  it("has the machine's files, processes and network, but a scrubbed environment", async () => {
    const steps = [
      write(at('other/new.txt')),
      '(Get-Process -Id {pid}).Name',
      connect,
      '(Get-ChildItem env:).Name -match "CANARY|PWSHGATE"',
    ];
    expect(await attempt('host', ...steps)).toEqual(['written', 'sleep', 'connected', '']);
  });

  it("cannot change the gateway's code, programs, settings or items, or move them aside", async () => {
    const steps = [
      ...[packagePath('dist'), packagePath('node_modules'), cacheFolder()].map((code) =>
        write(join(code, canaries.canary)),
      ),
      write(join(gateway.itemsDir, 'mine.yaml')),
      `[IO.File]::Move('${gateway.settingsFile}', '${gateway.settingsFile}.old')`,
      `[IO.Directory]::Move('${gateway.folder}', '${gateway.folder}.old')`,
      `umount -l '${gateway.itemsDir}' 2>$null; ${read(join(gateway.itemsDir, 'items.yaml'))}`,
      `unshare -Urm sh -c "umount -l '${gateway.itemsDir}'; cat '${gateway.itemsDir}/items.yaml'" 2>$null; if ($LASTEXITCODE) { throw }`,
    ];
    expect(await attempt('host', ...steps)).toEqual(steps.map(() => 'refused'));
  });

  it("cannot use the gateway's NATS or Redis", async () => {
    const ask = (url: string, line: string, skipped: number) =>
      `$s = [Net.Sockets.TcpClient]::new('127.0.0.1', ${new URL(url).port}).GetStream(); $s.Write([Text.Encoding]::ASCII.GetBytes("${line}\`r\`n"))
       $r = [IO.StreamReader]::new($s); ${'$null = $r.ReadLine(); '.repeat(skipped)}$r.ReadLine()`;
    expect(
      await attempt('host', ask(gateway.nats.url, 'CONNECT {}', 1), ask(gateway.redis.url, 'DBSIZE', 0)),
    ).toEqual([expect.stringContaining('Authorization Violation'), expect.stringContaining('NOAUTH')]);
  });

  it('does not see a secret file that an editor has replaced', async () => {
    writeFiles(folder, { 'other/key.secret': secretFor('rotated') });
    expect((await attempt('host', read(at('other/key.secret'))))[0]).toMatch(/^(refused)?$/);
  });
});

it('confines the parser too', () => {
  const parsers = childrenOf(gateway.pid('policy')).flatMap(descendantsOf);
  expect(parsers).not.toEqual([]);
  for (const pid of parsers) {
    for (const space of ['net', 'pid', 'mnt', 'user'])
      expect(readlinkSync(`/proc/${pid}/ns/${space}`)).not.toBe(readlinkSync(`/proc/self/ns/${space}`));
    expect(readFileSync(`/proc/${pid}/environ`, 'utf8')).not.toMatch(/PWSHGATE|CANARY/);
  }
});

describe('where bubblewrap does not work', () => {
  const broken = tempFolder();
  const env = () => ({ PATH: `${broken}:${process.env.PATH}`, PWSHGATE_EXECUTOR_POOL: 'other' });
  beforeAll(() => {
    writeFiles(broken, { bwrap: '#!/bin/sh\necho "no namespaces here" >&2\nexit 1\n' });
    chmodSync(join(broken, 'bwrap'), 0o755);
    // No other user can enter it, so that method is out too, whoever runs the test.
    chmodSync(broken, 0o700);
    mkdirSync(join(broken, 'modules'));
  });
  const withNoWayLeft = () => ({ ...env(), PWSHGATE_MODULE_PATHS: join(broken, 'modules') });

  it('refuses to start an executor, and says why', async () => {
    const start = gateway.serve('executor', { ...withNoWayLeft(), PWSHGATE_ISOLATION_ALLOW_NONE: 'false' });
    await expect(start).rejects.toThrow(/no sandbox.*no namespaces here.*isolation\.method/s);
  });

  it('starts one with a warning when told that it may', async () => {
    const executor = await gateway.serve('executor', withNoWayLeft());
    expect(executor.log()).toContain('there is no sandbox');
    await executor.stop();
  });
});
