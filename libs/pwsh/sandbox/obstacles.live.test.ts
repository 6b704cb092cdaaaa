import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { checkSandbox } from '../../../cli/doctor/machine.ts';
import { tempFolder } from '../../../test/support/temp-folder.ts';
import { findProgram } from '../../base/programs/index.ts';
import { loadSettings } from '../../settings/index.ts';
import { chooseIsolation } from './choose.ts';
import { obstacleBehind } from './obstacles.ts';

// The kernel's settings cannot be changed from a test, so most of these machines are described, not real.
const restriction = '/proc/sys/kernel/apparmor_restrict_unprivileged_userns';
const ubuntu = { [restriction]: '1', '/proc/self/attr/apparmor/current': 'unconfined' };
const docker = { ...ubuntu, '/.dockerenv': '' };
const filtered = { '/proc/self/status': 'Name:\tnode\nSeccomp:\t2' };
const uidMap = 'bwrap: setting up uid map: Permission denied';
const refused = 'bwrap: No permissions to create a new namespace, likely because the kernel does not allow';
const cached = '/home/ada/.cache/pwshgate/linux-x64/bwrap/root/usr/bin/bwrap';

const explain = (complaint, files, bwrap = '/usr/bin/bwrap') =>
  Object.values(obstacleBehind(complaint, { platform: 'linux', bwrap, read: (file) => files[file] })).join(
    ' ',
  );

beforeEach(() => void vi.stubEnv('KUBERNETES_SERVICE_HOST', undefined));
afterEach(() => vi.unstubAllEnvs());

test.each([
  [uidMap, ubuntu, /^AppArmor restricts.*apparmor_parser -r \/etc\/apparmor.d\/pwshgate-bwrap/],
  [
    'bwrap: loopback: Failed RTM_NEWADDR: Operation not permitted',
    { ...ubuntu, ...filtered },
    /^AppArmor restricts/,
  ],
  ['bwrap: Creating new namespace failed: Permission denied', ubuntu, /^AppArmor restricts/],
  [uidMap, docker, /^AppArmor restricts.*APPARMOR_PROFILE=pwshgate-container/],
  [uidMap, {}, /^The usual cause is that AppArmor/],
  [uidMap, { [restriction]: '0' }, /none that pwshgate knows/],
  ['bwrap: Unknown option --x', ubuntu, /none that pwshgate knows/],
  [refused, { ...docker, ...filtered }, /seccomp=unconfined/],
  [refused, { ...ubuntu, '/proc/sys/kernel/unprivileged_userns_clone': '0' }, /unprivileged_userns_clone=1/],
  [refused, { '/proc/sys/user/max_user_namespaces': '0' }, /max_user_namespaces=15000/],
  [
    'bwrap: Failed to make / slave: Permission denied',
    { ...docker, '/proc/self/attr/apparmor/current': 'docker-default (enforce)' },
    /profile docker-default.*pwshgate-container/,
  ],
  [
    'bwrap: Creating new namespace failed, likely because the kernel does not support user namespaces.',
    {},
    /WSL 2/,
  ],
  ['bwrap: Unexpected capabilities but not setuid, old file caps config?', ubuntu, /AmbientCapabilities/],
  ['bwrap: loopback: Failed to create NETLINK_ROUTE socket', filtered, /AF_NETLINK/],
])('%s, on %j', (complaint, files, expected) => {
  expect(explain(complaint, files)).toMatch(expected);
});

test.each([
  ['/usr/bin/bwrap', '/usr/bin/bwrap', false],
  [cached, '@{HOME}/.cache/pwshgate/linux-*/bwrap/root/usr/bin/bwrap', false],
  ['/srv/cache/pwshgate/linux-x64/bwrap/root/usr/bin/bwrap', '/usr/bin/bwrap', true],
])(
  'for %s the remedy names a shipped profile that covers it, or says to edit it',
  (bwrap, attached, edits) => {
    const remedy = explain(uidMap, ubuntu, bwrap);
    const [, file] = /copy (\S+) to/.exec(remedy);
    expect(readFileSync(file, 'utf8')).toContain(` ${attached} flags=(unconfined) {\n  userns,`);
    expect(remedy.includes(`put ${bwrap} in place`)).toBe(edits);
  },
);

test.each([
  [['--disable-userns'], ['--unshare-user'], /limit on namespaces/],
  [
    ['--ro-bind', '/dev/null', '/proc/version'],
    ['--unshare-user', '--unshare-pid', '--proc', '/proc'],
    /covered/,
  ],
])('a real bwrap inside one with %j', (outer, inner, expected) => {
  const [bwrap, root] = [findProgram('bwrap'), ['--ro-bind', '/', '/']];
  const args = ['--unshare-user', '--uid', '1000', '--cap-drop', 'ALL', '--bind', '/', '/', ...outer];
  const { stderr } = spawnSync(bwrap, [...args, bwrap, ...root, ...inner, 'true'], { encoding: 'utf8' });
  expect(explain(stderr, {}), stderr).toMatch(expected);
});

test("serve's error, dev's warning and doctor all give the cause and the remedy", async () => {
  const bin = tempFolder();
  const complaint = "bwrap: Can't mount proc on /newroot/proc: Operation not permitted";
  writeFileSync(join(bin, 'bwrap'), `#!/bin/sh\necho "${complaint}" >&2; exit 1`, { mode: 0o755 });
  vi.stubEnv('PATH', `${bin}:${process.env.PATH}`);
  const cause = expect.stringContaining('Parts of /proc are covered');
  const remedy = expect.stringContaining('systempaths=unconfined');
  // No other user can read that folder, so the method `user` is out too.
  const paths = { needs: [bin], protect: [], hide: [] };
  const log = { warn: vi.fn() };
  const choose = (allowNone) =>
    chooseIsolation({ method: 'auto', allowNone, firstUserId: 61_000 }, paths, log);
  expect(() => choose(false)).toThrow(/Can't mount proc.*covered.*systempaths=unconfined/);
  expect(choose(true).method).toBe('none');
  expect(log.warn).toHaveBeenCalledWith(expect.objectContaining({ cause, remedy }), expect.any(String));

  for (const [allowNone, level] of [
    ['true', 'warning'],
    ['false', 'fault'],
  ]) {
    const env = {
      PWSHGATE_ISOLATION_ALLOW_NONE: allowNone,
      PWSHGATE_MODULE_PATHS: bin,
      PWSHGATE_DATA_DIR: tempFolder(),
    };
    const { settings } = loadSettings({ env });
    expect(await checkSandbox({ settings, settingsFiles: [], log })).toMatchObject({
      level,
      found: cause,
      advice: remedy,
    });
  }
});
