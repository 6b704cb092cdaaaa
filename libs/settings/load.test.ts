import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../../test/support/temp-folder.ts';
import { packagePath } from '../base/package/index.ts';
import { fieldsOf, formatFinding } from '../base/yaml-file/index.ts';
import { checkSettings, loadSettings, settingVariables } from './index.ts';

const secret = 's'.repeat(32);

function write(text, others = {}) {
  const folder = tempFolder();
  writeFiles(folder, { 'pwshgate.yaml': text, ...others });
  return { folder, file: join(folder, 'pwshgate.yaml') };
}

function said(text, env = {}) {
  const { file } = write(text);
  return checkSettings({ file, env }).findings.map((finding) => formatFinding(finding).replace(file, ''));
}

test('with nothing set, every service is on and nothing is open', () => {
  const { settings, files, warnings } = loadSettings({ env: {} });
  expect([files, warnings]).toEqual([[], []]);
  expect(settings).toMatchObject({
    services: { remoting: { enabled: true }, restfulv2: { enabled: true } },
    sandbox: { read: [], write: [], network: false },
    dataDir: resolve('.pwshgate'),
  });
  expect(settings.legacySharedSecret).toBeUndefined();
});

test('paths are relative to the file that holds them, and secrets are read', () => {
  const { folder, file } = write(
    `itemsDir: items
modulePaths: modules
sandbox: {read: [in]}
isolation: {hide: [private], method: BUBBLEWRAP}
legacySharedSecretFrom: {file: legacy.txt}
nats: {passwordFrom: {env: PWSHGATE_BUS}}
publicUrls: ['HTTPS://GW.example:443/', 'http://[::1]:81', https://gw.example]
services: {remoting: {allowedCommands: "Get-Date\\nget-date"}}`,
    { 'legacy.txt': Buffer.from(`\uFEFF${secret}\r\n`, 'utf16le'), 'private/note': '' },
  );
  const env = {
    PWSHGATE_CONFIG: file,
    PWSHGATE_BUS: 'bus',
    PWSHGATE_SANDBOX_WRITE: 'out',
    PWSHGATE_URL: 'x',
  };
  const { settings, files, warnings } = loadSettings({ env });
  expect([files, warnings]).toEqual([[file, join(folder, 'legacy.txt')], []]);
  expect(settings).toMatchObject({
    dataDir: resolve('.pwshgate'),
    itemsDir: join(folder, 'items'),
    modulePaths: [join(folder, 'modules')],
    sandbox: { read: [join(folder, 'in')], write: [resolve('out')], network: false },
    isolation: { hide: [join(folder, 'private')], method: 'bubblewrap' },
    legacySharedSecret: secret,
    nats: { password: 'bus' },
    publicUrls: ['https://gw.example', 'http://[::1]:81'],
    services: { remoting: { allowedCommands: ['Get-Date'] } },
  });
  expect(JSON.stringify(settings)).not.toContain('From"');
});

describe('variables', () => {
  test.each([
    [{ PWSHGATE_LIMITS_MAX_BODY_BYTES: '5' }, { limits: { maxBodyBytes: 5, timeoutSeconds: 7 } }],
    [{ PWSHGATE_LIMITS: '{"maxBodyBytes": 5}' }, { limits: { maxBodyBytes: 5, timeoutSeconds: 7 } }],
    [
      { PWSHGATE_LIMITS: '{"maxBodyBytes": 5}', PWSHGATE_LIMITS_MAX_BODY_BYTES: '6' },
      { limits: { maxBodyBytes: 6 } },
    ],
    [{ PWSHGATE_LIMITS_TIMEOUT_SECONDS: '' }, { limits: { timeoutSeconds: 7 } }],
    [{ PWSHGATE_SERVICES_RESTFULV2_ENABLED: 'False' }, { services: { restfulv2: { enabled: false } } }],
    [{ PWSHGATE_TRUSTED_PROXIES: '::1, 10.0.0.0/8' }, { trustedProxies: ['::1', '10.0.0.0/8'] }],
    [{ PWSHGATE_TRUSTED_PROXIES: '[]' }, { trustedProxies: [] }],
    [{ PWSHGATE_MODULE_PATHS: '["/a,b"]' }, { modulePaths: ['/a,b'] }],
    [{ PWSHGATE_SANDBOX: 'host' }, { sandbox: 'host' }],
    [{ PWSHGATE_REDIS_PASSWORD: '[a, #b: "' }, { redis: { password: '[a, #b: "' } }],
    [{ PWSHGATE_REDIS_PASSWORD_FROM_ENV: 'OTHER', OTHER: '007' }, { redis: { password: '007' } }],
  ])('%j wins over the file', (env, expected) => {
    const { file } = write(
      'limits: {timeoutSeconds: 7}\ntrustedProxies: [127.0.0.1]\nredis: {password: old}',
    );
    expect(loadSettings({ file, env }).settings).toMatchObject(expected);
  });

  test("a secret replaces the file's source, which is then not read", () => {
    const { folder, file } = write('nats: {passwordFrom: {env: UNSET}}', { pw: 'filed\n' });
    expect(loadSettings({ file, env: { PWSHGATE_NATS_PASSWORD: 'new' } }).settings.nats.password).toBe('new');
    const env = { PWSHGATE_NATS_PASSWORD_FROM_FILE: join(folder, 'pw') };
    expect(loadSettings({ file, env }).settings.nats.password).toBe('filed');
  });

  test.each([
    ['PWSHGATE_LISTEN_PORT', 'http', 'error: listen.port must be a whole number'],
    ['PWSHGATE_LISTEN_PORT', '70000', 'error: listen.port must be at most 65535'],
    ['PWSHGATE_SERVICES_REMOTING_ENABLED', '', 'error: It is empty'],
    ['PWSHGATE_PUBLIC_URLS', '[a', 'error: It starts with a bracket'],
    ['PWSHGATE_STORE_KEY', 'short', 'error: storeKey must have at least 32 characters'],
    [
      'PWSHGATE_LIMITS_TIMEOUT_SECOND',
      '1',
      'warning: No setting has this variable. Did you mean PWSHGATE_LIMITS_TIMEOUT_SECONDS?',
    ],
  ])('%s=%s is reported under its name', (name, value, message) => {
    expect(said('listen: {port: 1}', { [name]: value })).toEqual([
      expect.stringContaining(`${name}: ${message}`),
    ]);
  });

  test.each(['cli', 'libs', 'services'])('none that %s reads is called unknown', (folder) => {
    const names = readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' })
      .filter((file) => /(?<!\.test)\.ts$/.test(file))
      .map((file) => readFileSync(join(packagePath(folder), file), 'utf8'))
      .filter((source) => /\benv\b/.test(source))
      .flatMap((source) => source.match(/\bPWSHGATE_\w+/g) ?? []);
    const env = Object.fromEntries([...names, 'PWSHGATE_UNHEARD_OF'].map((name) => [name, 'x']));
    expect(said('', env).filter((line) => line.includes('No setting has'))).toEqual([
      expect.stringMatching(/^PWSHGATE_UNHEARD_OF:/),
    ]);
  });

  test('no two settings share one', () => {
    const names = settingVariables().map(({ name }) => name);
    expect(new Set(names).size).toBe(names.length);
  });
});

test('one error lists every mistake', () => {
  const { file } = write('detailedErors: true\nlimits:\n  timeoutSeconds: 60s\ntrustedProxies: [proxy]');
  expect(() => loadSettings({ file, env: {} })).toThrow(/:1:1: .*"detailedErrors"\?\n.*:3:3: .*\n.*:4:18: /);
  expect(() => loadSettings({ file: `${file}.gone`, env: {} })).toThrow(/gone: error: .*does not exist/);
});

test.each([
  ['publicUrls: [http://gw.example]', 'error: An entry of publicUrls must use https'],
  ['publicUrls: [http://127.0.0.1.example]', 'error: An entry of publicUrls must use https'],
  ['publicUrls: [https://gw.example/?api]', 'error: An entry of publicUrls must be only a scheme'],
  ['publicUrls: [gw.example]', 'error: An entry of publicUrls must be a URL'],
  ['trustedProxies: [10.0.0.0/33]', 'error: An entry of trustedProxies must be an IP address'],
  ['trustedProxies: [0.0.0.0/0]', 'error: An entry of trustedProxies covers every address'],
  ['services: {remoting: {enabled: }}', 'error: services.remoting.enabled is empty'],
  ['storeKeyFrom: {env: A, file: b}', 'error: storeKeyFrom must have exactly one field'],
  ['storeKeyFrom: {env: SHORT}', 'error: storeKey must have at least 32 characters'],
  ['logLevel: info\n---\nlogLevel: warn', 'error: A settings file holds one YAML document'],
  ['just text', 'error: The document must be a set of fields'],
  ['audit: {sinks: &a [{type: *a}]}', 'error: audit.sinks.type must be'],
  ['', 'warning: The file holds no settings'],
  ['legacySharedSecret: short', 'warning: legacySharedSecret is shorter than 32'],
  ['sandbox: host', 'warning: sandbox: host'],
  ['sandbox: {write: [.]}', 'warning: sandbox.write overlaps'],
  [
    'identityProviders: [{issuer: http://idp.example, audience: a}]',
    "error: A provider's issuer must be an https URL",
  ],
  [
    'identityProviders: [{issuer: x, audience: a, jwksUri: file:///k}]',
    "error: A provider's jwksUri must be an https URL",
  ],
  ['identityProviders: [{issuer: https://idp.example}]', 'audience'],
  ['identityProviders: [7]', 'error: '],
  [
    'identityProviders: [{issuer: x, audience: a, jwksUri: "https://k.example", signIn: {clientId: c}}]',
    'issuer must be an https URL',
  ],
  ['identityProviders: [{issuer: https://a.example, audience: a, signIn: {label: A}}]', 'clientId'],
  ['identityProviders: [{issuer: https://a.example, audience: a, signIn: yes}]', 'error: '],
  [
    'identityProviders: [{issuer: https://a.example, audience: a}]\nauthenticationScript: {body: b, issuer: https://a.example}',
    'is used twice',
  ],
  ['ldap: {url: ldap://dc.example, userBase: o=a}', 'error: ldap.url must use ldaps, or startTls'],
  ['ldap: {url: dc.example, userBase: o=a}', 'error: ldap.url must be a scheme'],
  ['ldap: {userBase: o=a}', 'url'],
  ['ldap: {url: ldaps://dc.example, userBase: o=a, bindDn: cn=a}', 'error: ldap.bindDn needs password'],
  [
    'ldap: {url: ldaps://dc.example, userBase: o=a, userFilter: (uid=a)}',
    'error: ldap.userFilter must hold {user}',
  ],
  ['authenticationScript: {issuer: a}', 'error: authenticationScript needs either body or file'],
  ['authenticationScript: {file: gone.ps1}', 'error: authenticationScript.file cannot be read'],
  [
    'securityEnvironment: {modulePaths: [/opt/a]}\nsandbox: {write: [/opt]}',
    'warning: sandbox.write overlaps /opt/a',
  ],
  ['fileRoots: {App: /opt}\nmodulePaths: [/opt/a]', 'warning: fileRoots.App overlaps /opt/a'],
  ['fileRoots: {Custom: /opt}', 'warning: No transfer can name fileRoots.Custom'],
  ["services: {remoting: {cors: {origins: ['https://a.example/']}}}", 'warning: This CORS origin matches no'],
  [
    'services: {remoting: {profile: read-onyl}}',
    'warning: No profile is named "read-onyl", so remoting denies everyone',
  ],
  ['services: {remoting: {users: }}', 'warning: services.remoting lists no users'],
  ['profiles: {Read-Only: {}}', 'error: The name "Read-Only" is taken by a built-in profile'],
  ['profiles: {ops: {}, OPS: {}}', 'error: The name "OPS" is taken by the profile "ops"'],
  ['profiles: {my ops: {}}', "error: A profile's name is"],
  ['profiles: {a: {blockedCommands: "Get-A, Get-B"}}', 'error: "Get-A, Get-B" blocks nothing'],
  ['profiles: {a: {enforcement: audit, auditLevel: none}}', 'warning: With Audit and auditLevel None'],
  ['profiles: {a: {fullLanguage: true, blockedCommands: [Get-A]}}', 'blockedCommands is advisory'],
  ['profiles: {a: {blockedPaths: [nowhere]}}', 'nowhere" names nothing'],
  ['profiles: {a: {sandbox: host}}', ':1:16: warning: sandbox: host'],
  ['profiles: {a: {sandbox: {write: [.]}}}', 'warning: sandbox.write overlaps'],
  ['services: {remoting: {allowedCommands: }}', 'warning: services.remoting.allowedCommands is empty'],
])('%j gives one finding', (text, message) => {
  expect(said(text, { SHORT: 'short' })).toEqual([expect.stringContaining(message)]);
});

test('docs/reference/settings.md has each setting with its variable and default, and no other', () => {
  const page = readFileSync(packagePath('docs/reference/settings.md'), 'utf8');
  const documented = [...page.matchAll(/^\| `([\w.<>]+)` \| `(PWSHGATE_[\w<>]+)` \|([^|]*)\|/gm)].map(
    ([, setting, variable, shown]) => `${setting} ${variable} ${shown.trim()}`,
  );
  const show = (value) =>
    value === undefined ? '' : `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;
  const leaves = settingVariables().filter(({ schema }) => fieldsOf(schema).length === 0);
  const expected = leaves.map(({ name, path, schema }) =>
    `${path.join('.')} ${name} ${show(schema.default)}`.replace(
      /^services\.\w+(\S+ PWSHGATE_SERVICES_)\w+?(?=_(ENABLED|USERS|ROLES|PROFILE|ALLOWED|CORS))/,
      'services.<name>$1<NAME>',
    ),
  );
  expect(documented.toSorted()).toEqual([...new Set(expected)].toSorted());
});

test("a provider's client secret comes from a variable, which is then a known one", () => {
  const signIn = '{clientId: c, clientSecretFrom: {env: PWSHGATE_CLIENT_SECRET}}';
  const { file } = write(`identityProviders: [{issuer: https://a.example, audience: a, signIn: ${signIn}}]`);
  const { settings, warnings } = loadSettings({ file, env: { PWSHGATE_CLIENT_SECRET: secret } });
  expect(settings.identityProviders[0].signIn).toEqual({
    clientId: 'c',
    clientSecret: secret,
    scopes: ['profile'],
  });
  expect(warnings).toEqual([]);
});
