import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { commandList, validators } from '../../../contracts/index.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { itemKey, loadItems, warnAboutInstallation, warnAboutWritablePaths } from './index.ts';

const secret = '0123456789abcdef0123456789abcdef';
const policy = (more = '', name = 'p') => `kind: Policy\nname: ${name}\n${more}\n`;
const key = (more = '', name = 'k') =>
  `kind: ApiKey\nname: ${name}\naccessKeyId: ${name}\npolicy: p\nimpersonateUser: u\nsharedSecret: ${secret}${name}\n${more}\n`;
const documents = (...texts) => texts.join('---\n');

function load(files, env = {}) {
  const folder = tempFolder();
  writeFiles(folder, typeof files === 'string' ? { 'a.yaml': files } : files);
  const loaded = loadItems(folder, { env });
  return {
    ...loaded,
    folder,
    names: loaded.items.map(({ item }) => item.name),
    first: loaded.items[0]?.item,
    said: loaded.findings.map((f) => `${relative(folder, f.file)}:${f.line} ${f.severity} ${f.message}`),
  };
}

describe('a sound folder', () => {
  test('gives items with defaults, secrets, bodies and absolute paths', () => {
    const { items, said, folder, files, secretFiles } = load({
      'a/p.YML': policy(
        'allowedCommands: |\n  Get-Date\n\n  # note\n  get-date\n  Sort-Object # why\nsandbox: {read: ../logs}',
      ),
      'k.yaml': `# keys\n${key('expires: 2099-06-30').replace(/sharedSecret.*/, 'sharedSecretFrom: {file: k.secret}')}`,
      'k.secret': `${secret}\r\n`,
      's.yaml': 'kind: script\nname: reports/daily\nfile: s.ps1',
      's.ps1': Buffer.from("\uFEFF'bär'\r\n", 'utf16le'),
    });
    expect(said).toEqual([]);
    expect(items.map(({ item }) => item)).toEqual([
      {
        ...{ kind: 'Policy', name: 'p', fullLanguage: false, auditLevel: 'Violations', pool: 'default' },
        ...{
          allowedCommands: ['Get-Date', 'Sort-Object'],
          approvedScripts: [],
          capabilities: [],
          modules: [],
        },
        sandbox: { read: [join(folder, 'logs')], write: [], network: false },
      },
      {
        ...{ kind: 'ApiKey', name: 'k', accessKeyId: 'k', policy: 'p', impersonateUser: 'u', enabled: true },
        ...{
          sharedSecret: secret,
          expires: '2099-06-30T00:00:00.000Z',
          throttleWindow: 60,
          throttleAction: 'Block',
        },
      },
      { kind: 'Script', name: 'reports/daily', fileName: 's.ps1', body: "'bär'\n" },
    ]);
    expect(items.map(({ item }) => validators()('Item')(item))).toEqual([true, true, true]);
    expect(items[1].source).toEqual({ file: join(folder, 'k.yaml'), line: 2 });
    expect(files.map((file) => relative(folder, file))).toEqual([
      'a/p.YML',
      'k.yaml',
      's.yaml',
      's.ps1',
      'k.secret',
    ]);
    expect(secretFiles).toEqual([join(folder, 'k.secret')]);
  });

  test('reads the same from UTF-16 with CRLF', () => {
    const text = documents(
      policy('allowedCommands: |\n  Get-Date'),
      key(),
      'kind: Script\nname: ä\nbody: |\n  1\n  2\n',
    );
    const windows = load({ 'a.yaml': Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le') });
    expect(windows.names).toEqual(['p', 'k', 'ä']);
    expect(windows.items.map(({ item }) => item)).toEqual(load(text).items.map(({ item }) => item));
  });

  test('may be a mounted ConfigMap, hold link loops and hold the settings file', () => {
    const { folder } = load({
      '..2027/p.yaml': policy(),
      '..old/p.yaml': policy(),
      'pwshgate.yaml': 'logLevel: info',
    });
    symlinkSync('..2027', join(folder, '..data'));
    symlinkSync('..data/p.yaml', join(folder, 'p.yaml'));
    symlinkSync('p.yaml', join(folder, 'same.yaml'));
    symlinkSync('.', join(folder, 'loop'));
    const { items, findings } = loadItems(folder);
    expect(findings).toEqual([]);
    expect(items.map(({ source }) => source.file)).toEqual([join(folder, 'p.yaml')]);
  });
});

test.each([
  [policy('allowedCommands: Get-Date'), { allowedCommands: ['Get-Date'] }],
  [policy('allowedCommands:\n  Get-Date\n  Sort-Object'), { allowedCommands: ['Get-Date', 'Sort-Object'] }],
  [policy('allowedCommands: "Get-Date\\r\\nSort-Object"'), { allowedCommands: ['Get-Date', 'Sort-Object'] }],
  [policy('fullLanguage: TRUE\nallowedCommands:'), { fullLanguage: true, allowedCommands: [] }],
  [policy("fullLanguage: true\nallowedCommands: ''"), { allowedCommands: [] }],
  [policy('providers:\nsandbox:'), { providers: [], sandbox: { read: [], write: [], network: false } }],
  [policy('auditLevel: full\nsandbox: HOST'), { auditLevel: 'Full', sandbox: 'host' }],
  [
    policy("sandbox: {hosts: ['[0::1]:80', '[::1]:80', a.test:443]}"),
    { sandbox: { hosts: ['[::1]:80', 'a.test:443'] } },
  ],
  [policy('auditLevel: Verbose'), { auditLevel: 'Violations' }],
  [policy('modules: &m [A]\ncapabilities: *m'), { capabilities: ['A'] }],
  [key("throttleAction: ''\nexpires:"), { throttleAction: 'Block' }],
  [key("throttleAction: bypass\nrequestLimit: '5'"), { throttleAction: 'Bypass', requestLimit: 5 }],
  [
    `kind: ApiKey\nname: 1.10\naccessKeyId: 0012\nsharedSecret: ${'90'.repeat(20)}`,
    { name: '1.10', accessKeyId: '0012', sharedSecret: '90'.repeat(20) },
  ],
])('%j is read as %j', (text, fields) => {
  expect(load(text).first).toMatchObject(fields);
});

describe('an error leaves the item out', () => {
  const bomb = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join('\n');
  test.each([
    [
      policy('alowedCommands: [a]'),
      ':3 error Unknown field "alowedCommands". Did you mean "allowedCommands"?',
    ],
    ['kind: Polcy\nname: p', ':1 error Unknown kind "Polcy". Did you mean "Policy"?'],
    ['name: p', ':1 error kind is missing'],
    ['kind: Policy', ':1 error name is missing'],
    ['- kind: Policy\n  name: p', ':1 error An item is a set of fields'],
    [policy('fullLanguage: false\nfullLanguage: true'), ':4 error fullLanguage is given twice'],
    [
      policy('sandbox:\n  hosts:\n  - a.test:1\n  - a.test'),
      ':6 error An entry of sandbox.hosts cannot be used. It needs a port',
    ],
    [policy('sandbox: {network: true, hosts: [a.test:1]}'), ':3 error network: true opens every address'],
    [policy('fullLanguage: yes'), ':3 error fullLanguage must be true or false'],
    [
      policy('sandbox: none'),
      ':3 error sandbox must be host or a set of fields (read, write, network, hosts)',
    ],
    [
      policy('sandbox:\n  netwrok: true'),
      ':4 error Unknown sandbox field "netwrok". Did you mean "network"?',
    ],
    [policy('timeoutSeconds: 0'), ':3 error timeoutSeconds must be more than 0'],
    [policy('timeoutSeconds:'), ':3 error timeoutSeconds is empty'],
    [policy('modules:\n  - A\n  - ../B'), ':5 error An entry of modules must be a plain name'],
    [policy('__proto__: {fullLanguage: true}'), ':3 error A field cannot be named __proto__'],
    [policy('constructor: x'), ':3 error Unknown field "constructor"'],
    [policy('sandbox:\n\tnetwork: true'), ':4 error Not valid YAML. A tab'],
    [policy('auditLevel:\u00a0Full\npool: a'), ':3 error Not valid YAML. This line holds a no-break space'],
    [`\`\`\`yaml\n${policy()}\`\`\``, ':1 error Not valid YAML. Remove this Markdown code fence'],
    [policy('pool: a\n  b'), ':3 error pool runs on into the next line'],
    [policy(`a0: &a0 [x]\n${bomb}\nmodules: *a30`), 'error An entry of modules must be text'],
    [
      policy(`description: &d ${'x'.repeat(99_999)}\nproviders: [${'*d, '.repeat(9999)}]`),
      'aliases expand to too much',
    ],
    [policy(`modules: ${'['.repeat(20_000)}`), 'error Not valid YAML'],
    [policy(`description: ${'x'.repeat(900_000)}`), ':1 error The item is larger than 900000 bytes'],
    [key('enabled:'), ':7 error enabled is empty; it must be true or false'],
    [key('profile: unrestricted').replace('policy: p', 'policy:'), ':4 error policy is empty'],
    [key('profile:'), ':7 error profile is empty'],
    [key('requestLimit: 1.000'), ':7 error requestLimit must be a whole number'],
    [key('throttleAction: Drop'), ':7 error throttleAction must be Block or Bypass'],
    [key('expires: 01/02/2027'), ':7 error expires must be a real date'],
    [key('sharedSecretFrom: {env: X}'), ':7 error Give sharedSecret or sharedSecretFrom, not both'],
    ['kind: ApiKey\nname: k', ':1 error The key needs a sharedSecret'],
    [
      'kind: ApiKey\nname: k\nsharedSecretFrom: {env: NOPE}',
      ':3 error sharedSecretFrom names the variable "NOPE"',
    ],
    [
      'kind: ApiKey\nname: k\nsharedSecretFrom: {env: toString}',
      ':3 error sharedSecretFrom names a variable',
    ],
    ['kind: ApiKey\nname: k\nsharedSecret: !abc def', ':3 error Not valid YAML. A value that starts with !'],
    ['kind: Script\nname: s', ':1 error The script needs a body or a file'],
    ['kind: Script\nname: s\nbody: 1\nfile: a.ps1', ':4 error Give body or file, not both'],
    [
      `kind: Script\nname: s\nbody: ${'x'.repeat(512 * 1024 + 1)}`,
      ':3 error The script is larger than 512 KiB',
    ],
  ])('case %#', (text, message) => {
    const { names, said } = load(text);
    expect(said.join('\n')).toContain(message);
    expect(names).toEqual([]);
  });

  test('but not its neighbours, and all mistakes show at once', () => {
    const { names, said } = load(documents(policy('pool: a b\nfoo: 1\nmaxProcesses: -1', 'bad'), policy()));
    expect(names).toEqual(['p']);
    expect(said.map((line) => line.split(' ')[0])).toEqual(['a.yaml:3', 'a.yaml:4', 'a.yaml:5']);
  });

  test('and a syntax error, the whole file', () => {
    const { names, said } = load({
      'a.yaml': documents(policy(), policy('foo: 1', 'q'), policy('x: "', 'r')),
      'b.yaml': key(),
    });
    expect(names).toEqual(['k']);
    expect(said).toEqual([
      expect.stringMatching(/^a.yaml:7 error Unknown field/),
      expect.stringMatching(/^a.yaml:1\d error Not valid YAML/),
      `b.yaml:4 warning The policy "p" is left out because of an error, so whoever depends on it is denied.`,
    ]);
  });

  test.each([
    ['sound', policy('', 'P')],
    ['broken', policy('foo: 1', 'P')],
    ['not YAML', policy('x: [', 'P')],
  ])('and its twin, when the twin is %s', (_state, twin) => {
    const { names, said } = load({ 'a.yaml': documents(policy(), key('', 'p')), 'b.yaml': twin });
    expect(names).toEqual(['p']);
    expect(said[0]).toMatch(/^a.yaml:2 error The Policy "p" is also at .*b.yaml:2/);
    expect(load({ 'a.yaml': policy(), 'b.yaml': twin }).names).toEqual([]);
  });

  test('and a key with the same accessKeyId', () => {
    expect(load(documents(policy(), key(), key('foo: 1').replace('name: k', 'name: other'))).names).toEqual([
      'p',
    ]);
  });
});

test('what cannot be read is a finding, and is listed for the watcher', () => {
  const { folder } = load({
    'a.yaml': documents(
      'kind: Script\nname: s\nfile: gone.ps1\n',
      'kind: ApiKey\nname: k\nsharedSecretFrom: {file: gone.txt}',
    ),
    'latin.yaml': Buffer.from('kind: Policy\nname: b\xe4r', 'latin1'),
  });
  execFileSync('mkfifo', [join(folder, 'pipe.yaml')]);
  symlinkSync('nowhere', join(folder, 'link.yaml'));
  const { items, findings, files } = loadItems(folder);
  expect(items).toEqual([]);
  expect(
    findings.filter(({ severity }) => severity === 'error').map(({ line, message }) => [line, message]),
  ).toEqual([
    [3, 'The file "gone.ps1" cannot be read. It does not exist.'],
    [7, 'sharedSecretFrom names the file "gone.txt", which cannot be read. It does not exist.'],
    [2, expect.stringContaining('Line 2 is not valid UTF-8')],
    [0, 'The file cannot be read. It does not exist.'],
    [0, 'The file cannot be read. It is not a regular file.'],
  ]);
  expect(files).toEqual(expect.arrayContaining([join(folder, 'gone.ps1'), join(folder, 'gone.txt')]));
  expect(loadItems(join(folder, 'none')).findings).toMatchObject([
    { severity: 'error', file: join(folder, 'none') },
  ]);
});

test.each([
  [key().replace('policy: p', 'policy:'), 'has no policy'],
  [key().replace('impersonateUser: u', ''), 'has no impersonateUser'],
  [key().replace('accessKeyId: k', ''), 'has no accessKeyId'],
  [key().replace('policy: p', 'policy: other'), 'The policy "other" does not exist'],
  [key().replace(secret, 'short'), 'shorter than 32 characters'],
  [key().replace(secret, `“${secret}”`), 'curly quote'],
  [key('expires: 2001-01-01'), 'expired at 2001-01-01T00:00:00.000Z'],
  [key('requestLimit:'), 'has no limit'],
  [key('profile: read-onyl'), 'No profile is named "read-onyl"'],
  [policy('fullLanguage: true\nallowedCommands: [Get-Date]', 'q'), 'advisory'],
  [policy('fullLanguage: true\nallowedCommands:', 'q'), 'allowedCommands is empty'],
  [policy('allowedCommands: Get-Date, Get-Item', 'q'), 'an entry of its own'],
  [policy('auditLevel: Standart', 'q'), 'counts as Violations. Did you mean "Standard"?'],
  [policy('approvedScripts: [s]', 'q'), 'The approved script "s" does not exist'],
  [policy('sandbox: host', 'q'), 'sandbox: host'],
  ['kind: Script\nname: s\nbody:\n  Get-Date\n  Get-Item', 'YAML joins these lines'],
])('case %# loads with one warning', (text, message) => {
  const { names, findings } = load(documents(policy(), text));
  expect(findings).toMatchObject([{ severity: 'warning', message: expect.stringContaining(message) }]);
  expect(names).toHaveLength(2);
});

test('two keys with one secret load with a warning each', () => {
  const { names, said } = load(
    documents(policy(), key('profile: Unrestricted'), key('', 'j').replace(`${secret}j`, `${secret}k`)),
  );
  expect(names).toEqual(['p', 'k', 'j']);
  expect(said).toEqual([
    expect.stringContaining('same secret as "j"'),
    expect.stringContaining('same secret as "k"'),
  ]);
});

test.each([
  ['kind: Role\nname: r\nclaimType: groups', 'a.yaml:3 error Give claimType and claimValue together.'],
  [
    'kind: Role\nname: r\nclaimType: a\nclaimValue: b\npolicyScript: $true',
    'a.yaml:5 error Give a claim or a policyScript',
  ],
  ['kind: Role\nname: r\nroles: [R]', 'a.yaml:3 error The role leads back to itself: r > r.'],
  [
    'kind: Role\nname: reader\nroles: [Operator]',
    'a.yaml:3 error The role leads back to itself: reader > Operator > reader.',
  ],
  ['kind: Role\nname: r\nroles: [Reader, gone]', 'a.yaml:3 warning The role "gone" does not exist.'],
  ['kind: Role\nname: r\ndefaultRoute: //elsewhere', 'a.yaml:3 error'],
  [
    'kind: Identity\nname: ada\npassword: ada-Password-1',
    'a.yaml:3 warning The password is little more than',
  ],
  [
    'kind: Identity\nname: ada\nissuer: ldap\npassword: tidy-otter-lamp-49',
    'a.yaml:4 error An identity with an issuer',
  ],
  ['kind: Role\nname: r\npolicyScript: param($User)\n  $true', 'a.yaml:3 warning YAML joins these lines'],
  ['kind: AppToken\nname: a', 'a.yaml:1 error Unknown kind'],
])('of roles and identities, %j is reported', (text, finding) => {
  expect(load(text).said[0]).toContain(finding);
});

test('commands and modules that are not installed are named with their lines', () => {
  const loaded = load(policy('allowedCommands: |\n  Get-Date\n\n  Get-Nope\nmodules:\n  - Here\n  - Gone'));
  const installed = { hasCommand: (name) => name === 'Get-Date', hasModule: (name) => name === 'Here' };
  expect(warnAboutInstallation(loaded, installed).map(({ line, message }) => [line, message])).toEqual([
    [6, 'The command "Get-Nope" is not installed.'],
    [9, 'The module "Gone" is not installed.'],
  ]);
});

test('a writable path is named when it overlaps items or modules, also through a link', () => {
  const other = tempFolder();
  writeFiles(other, { 'modules/A/A.psm1': '' });
  symlinkSync('modules', join(other, 'link'));
  const paths = ['..', `${other}/modules-out`, `${other}/link/new`];
  const loaded = load(policy(`sandbox:\n  write:\n${paths.map((path) => `    - ${path}\n`).join('')}`));
  expect(warnAboutWritablePaths(loaded, [join(other, 'modules')]).map(({ line }) => line)).toEqual([5, 7]);
});

test('identities and command lists ignore letter case, but paths of programs do not', () => {
  expect(itemKey('Policy', 'BÜRO')).toBe(itemKey('Policy', 'bu\u0308ro'));
  expect(itemKey('Policy', 'a')).not.toBe(itemKey('Script', 'a'));
  expect(commandList([' ls ', 'LS', '/bin/a', '/bin/A', '# no'])).toEqual(['ls', '/bin/a', '/bin/A']);
  expect(commandList(undefined)).toBeUndefined();
});
