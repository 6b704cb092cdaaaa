import { join } from 'node:path';
import { nkeys } from 'nats';
import { expect, it } from 'vitest';
import { checkServers } from '../../cli/doctor/nats.ts';
import { createRequestStreams } from '../../libs/bus/index.ts';
import { privatePathsOf } from '../../libs/pwsh/workers/launch.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { runPwshgate, tempFolder, until, writeFiles } from '../support/index.ts';
import { jetStream, linkTo, serverWith } from './link.ts';

const seedOf = (pair) => Buffer.from(pair.getSeed()).toString();
const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const unlimited = (...names) => Object.fromEntries(names.map((name) => [name, -1]));

function jwt(issuer, subject, nats) {
  const claims = {
    iat: 1,
    iss: issuer.getPublicKey(),
    sub: subject.getPublicKey(),
    nats: { version: 2, ...nats },
  };
  const signed = `${encoded({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encoded(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

const [operator, system, account] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createAccount()];
const limits = unlimited(
  'subs',
  'data',
  'payload',
  'conn',
  'disk_storage',
  'mem_storage',
  'streams',
  'consumer',
);
const operatorMode = `${jetStream}
operator: "${jwt(operator, operator, { type: 'operator' })}"
system_account: "${system.getPublicKey()}"
resolver: MEMORY
resolver_preload: ${JSON.stringify({
  [system.getPublicKey()]: jwt(operator, system, { type: 'account' }),
  [account.getPublicKey()]: jwt(operator, account, { type: 'account', limits }),
})}`;

function credsFrom(issuer, user = nkeys.createUser()) {
  return `-----BEGIN NATS USER JWT-----
${jwt(issuer, user, { type: 'user', ...unlimited('subs', 'data', 'payload') })}
------END NATS USER JWT------

-----BEGIN USER NKEY SEED-----
${seedOf(user)}
------END USER NKEY SEED------
`;
}

const nkeyMode = (user) => `${jetStream}\nauthorization { users = [{ nkey: "${user.getPublicKey()}" }] }`;

function fileWith(text, folder = tempFolder()) {
  writeFiles(folder, { login: text });
  return join(folder, 'login');
}

const user = nkeys.createUser();

it.each([
  ['a creds file', operatorMode, 'credsFile', credsFrom(account)],
  [
    'a creds file that Windows saved',
    operatorMode,
    'credsFile',
    `\ufeff${credsFrom(account).trim().replaceAll('\n', '\r\n')}`,
  ],
  ['an NKey', nkeyMode(user), 'nkeyFile', `${seedOf(user)}\n`],
])('logs in with %s, and so does doctor', async (_name, config, setting, text) => {
  const { url } = await serverWith(config);
  const login = { [setting]: fileWith(text) };
  const { connection } = await linkTo(url, login);
  await createRequestStreams(connection);
  expect((await checkServers({ urls: [url], ...login }, 'policy')).usable).toEqual([url]);
});

it.each([
  [
    'creds of an unknown account',
    operatorMode,
    'credsFile',
    credsFrom(nkeys.createAccount()),
    /nats.credsFile.*Authorization Violation/is,
  ],
  [
    'an unknown NKey',
    nkeyMode(user),
    'nkeyFile',
    seedOf(nkeys.createUser()),
    /nats.nkeyFile.*Authorization Violation/is,
  ],
  ['a seed as creds', operatorMode, 'credsFile', seedOf(user), /holds no JWT/],
  ['a public key as the seed', nkeyMode(user), 'nkeyFile', user.getPublicKey(), /holds no user's NKey seed/],
  ['a missing file', nkeyMode(user), 'nkeyFile', undefined, /cannot be read/],
])('does not wait with %s', async (_name, config, setting, text, words) => {
  const { url } = await serverWith(config);
  const login = { [setting]: text ? fileWith(text) : join(tempFolder(), 'absent') };
  await expect(linkTo(url, login)).rejects.toThrow(words);
  const { found } = await checkServers({ urls: [url], ...login }, 'policy');
  expect(found).toMatchObject([{ level: 'fault' }]);
  expect(JSON.stringify(found)).toContain(`nats.${setting}`);
  expect(JSON.stringify(found)).not.toMatch(/SU[A-Z2-7]{56}/);
});

it('takes a renewed file at the next connection, and outlives a broken one', async () => {
  const [folder, renewed] = [tempFolder(), nkeys.createUser()];
  const first = await serverWith(nkeyMode(user));
  const { connection, logged } = await linkTo(first.url, { nkeyFile: fileWith(seedOf(user), folder) });
  fileWith('', folder);
  await first.stop();
  await serverWith(nkeyMode(renewed), tempFolder(), first.port);
  await until('the refusal', () => /Authorization Violation/i.test(logged()));
  expect(logged()).toContain("holds no user's NKey seed");
  fileWith(seedOf(renewed), folder);
  await until('the link', () => connection.up);
});

it.each(['credsFile', 'nkeyFile'])(
  'finds nats.%s beside the settings, and hides it from scripts',
  (setting) => {
    const folder = tempFolder();
    writeFiles(folder, { 'settings.yaml': `nats: {${setting}: login}` });
    const file = join(folder, 'settings.yaml');
    const { settings, files } = loadSettings({ file, env: {} });
    expect(settings.nats[setting]).toBe(join(folder, 'login'));
    expect(privatePathsOf(settings, files)).toContain(join(folder, 'login'));
    expect(() => loadSettings({ file, env: { PWSHGATE_NATS_PASSWORD: 'word' } })).toThrow(
      `Give nats.password or nats.${setting}, not both.`,
    );
  },
);

it('is refused by dev, whose own server has passwords', async () => {
  const env = { PWSHGATE_NATS_CREDS_FILE: fileWith(credsFrom(account)) };
  const { code, stderr } = await runPwshgate(['dev', '--port', '0'], { env, cwd: tempFolder() });
  expect(stderr).toContain('Remove nats.credsFile');
  expect(code).toBe(1);
});
