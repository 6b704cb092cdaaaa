import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ancestorsOf } from '../../libs/base/files/index.ts';
import { packagePath, packageRoot } from '../../libs/base/package/index.ts';
import { cacheEntry, cacheFolder, findProgram } from '../../libs/base/programs/index.ts';
import { prepareInstallation } from '../../libs/pwsh/workers/index.ts';
import { makeCertificates } from '../support/certificates.ts';
import { keyItem, startGateway, startProcess, tempFolder, writeFiles } from '../support/index.ts';
import { listenForHttp } from './listeners.ts';
import { yamlOf } from './shared.ts';

const isRoot = process.getuid?.() === 0;
const otherUser = '230000';

/** The files that enter.sh shows in place of the machine's, and a certificate that they trust. */
function networkFolder(): string {
  const folder = tempFolder();
  const { caFile, server } = makeCertificates('DNS:api.corp.test,DNS:*.apps.test');
  writeFiles(folder, {
    hosts: '127.0.0.1 localhost\n',
    'nsswitch.conf': 'hosts: files\n',
    'certs/ca-certificates.crt': readFileSync(caFile),
  });
  copyFileSync(server.certFile, join(folder, 'server.pem'));
  copyFileSync(server.keyFile, join(folder, 'server-key.pem'));
  return folder;
}

/** Goes before a command. Root's cache is closed to that user, who sees a copy of it in its place. */
async function asAnotherUser(folder: string): Promise<string[]> {
  const programs = dirname(cacheEntry('pwsh'));
  const needed = readdirSync(programs).filter((name) => !/^(chromium|prom|rsyslog)/.test(name));
  const copied = [(await prepareInstallation()).hostFolder, ...needed.map((name) => join(programs, name))];
  execFileSync('cp', ['--archive', '--parents', ...copied.map((path) => path.slice(1)), folder], {
    cwd: '/',
  });
  execFileSync('chown', ['-R', `${otherUser}:${otherUser}`, folder]);
  const shown = [packageRoot, process.execPath];
  const isClosed = (path: string) => !(statSync(path).mode & 0o001);
  const closed = [cacheFolder(), ...shown].flatMap((path) => ancestorsOf(path).findLast(isClosed) ?? []);
  const parents = [cacheFolder(), ...shown].flatMap((path) => ancestorsOf(path).toReversed());
  return [
    ...[findProgram('bwrap') as string, '--dev-bind', '/', '/', '--cap-add', 'ALL'],
    ...closed.flatMap((path) => ['--tmpfs', path]),
    ...parents.flatMap((path) => ['--dir', path]),
    ...shown.flatMap((path) => ['--bind', path, path]),
    ...['--bind', join(folder, cacheFolder()), cacheFolder()],
    ...['setpriv', `--reuid=${otherUser}`, `--regid=${otherUser}`, '--clear-groups', '--inh-caps=-all'],
  ];
}

it('serves and guards named hosts in a network of its own, without root', { timeout: 600_000 }, async () => {
  const folder = networkFolder();
  const here = packagePath('test/delegation/own-network');
  const [file, ...args] = [
    ...(isRoot ? await asAnotherUser(folder) : []),
    ...['unshare', '--map-root-user', '--net', '--mount', 'sh', join(here, 'enter.sh'), folder],
    ...[process.execPath, packagePath('node_modules/vitest/vitest.mjs'), 'run', '--configLoader', 'runner'],
    ...['--config', join(here, 'vitest.config.ts')],
  ];
  const env = { OWN_NETWORK_FOLDER: folder, TEST_TEMP_FOLDER: folder, TMPDIR: folder, NO_COLOR: '1' };
  const cases = startProcess(file, args, { cwd: packageRoot, env });
  expect((await cases.ended).code, cases.log()).toBe(0);
  expect(cases.log()).toMatch(/Tests +\d\d passed \(/);
});

it('refuses a grant with hosts where workers have no network of their own', async () => {
  const api = await listenForHttp((_, response) => response.end('reached'));
  const policy = { kind: 'Policy', name: 'named', fullLanguage: true };
  const gateway = await startGateway({
    items:
      yamlOf({ ...policy, sandbox: { hosts: [`127.0.0.1:${api.port}`] } }) +
      keyItem('named', { policy: 'named' }),
    settings: { isolation: { method: 'none' } },
  });
  onTestFinished(async () => void (await Promise.all([api.stop(), gateway.stop()])));
  const { status, body } = await gateway.run('named', `Invoke-RestMethod http://127.0.0.1:${api.port}/`);
  expect([status, api.sockets]).toEqual([503, []]);
  expect(body.detail).toMatch(/sandbox\.hosts.*no network namespaces.*was not run/);
});
