import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { checkSettings } from '../../settings/index.ts';
import { loadItems } from './index.ts';

const issuer = 'https://id.example/corp';
const logins = `identityProviders: [{issuer: '${issuer}', audience: gate, nameClaim: upn}]\n`;
const raw = String.raw;

function load(files, settingsText = logins) {
  const [folder, home] = [tempFolder(), tempFolder()];
  writeFiles(folder, typeof files === 'string' ? { 'a.yaml': files } : files);
  writeFiles(home, { 'pwshgate.yaml': settingsText });
  const { settings, findings } = checkSettings({ file: join(home, 'pwshgate.yaml'), env: {} });
  const loaded = loadItems(folder, { env: {}, settings });
  const said = [...findings, ...loaded.findings].map(
    ({ file, line, severity, message }) => `${basename(file)}:${line} ${severity} ${message}`,
  );
  return { said, items: loaded.items.map(({ item }) => item) };
}

const warning = (place, text) => expect.stringMatching(new RegExp(`^${place} warning .*${text}`));
const ban = (name = 'ada@corp.example', at = issuer) =>
  `kind: Identity\nname: ${name}\nenabled: false\n${at && `issuer: ${at}`}\n`;
const key = (last, user = 'impersonateUser: u', name = 'k', policy = 'p') =>
  `kind: ApiKey\nname: ${name}\naccessKeyId: ${name}\npolicy: ${policy}\nsharedSecret: ${name.padEnd(32, '.')}\n${user}\n${last}\n`;
const policy = '---\nkind: Policy\nname: p\n';
const override = (last) => `kind: ProfileOverride\nname: o\nbaseProfile: read-only\n${last}\n`;

describe('a backslash in double quotes', () => {
  test.each([
    ...[...'0abefnrtvNLP_'].map((letter) => [`"CORP\\${letter}ick"`, `CORP\\${letter}ick`]),
    [raw`"CORP\x0fer"`, raw`CORP\x0fer`],
  ])('stays in the name %s', (written, name) => {
    const { items, said } = load(`kind: Policy\nname: ${written}`);
    expect([items[0].name, said]).toEqual([name, [warning('a.yaml:2', 'Use single quotes')]]);
  });

  test('stays in a user and in a path', () => {
    const { items, said } = load(
      `${key('', raw`impersonateUser: "corp\nightly"`)}${policy}sandbox: {read: ["/a\\\\b\\temp"]}`,
    );
    expect([items[0].impersonateUser, items[1].sandbox.read]).toEqual([raw`corp\nightly`, [raw`/a\b\temp`]]);
    expect(said).toContainEqual(warning('a.yaml:6', 'Use single quotes'));
    expect(said).toContainEqual(warning('a.yaml:11', 'Use single quotes'));
  });

  test('is an escape in a body, with a warning where it looks like a path', () => {
    const script = (body) => load(`kind: Script\nname: s\nbody: "${body}"`);
    const { items, said } = script(raw`Get-Item 'C:\temp\new'`);
    expect([items[0].body, said]).toEqual(["Get-Item 'C:\temp\new'", [warning('a.yaml:3', 'single quotes')]]);
    expect(script(raw`Get-Date\nGet-Item /`).said).toEqual([]);
  });

  test('is what YAML says where that is no control character, and between commands', () => {
    const { items, said } = load(
      `kind: Policy\nname: ${raw`"CORP\\nick \u00e4"`}\nallowedCommands: ${raw`"Get-Date\nNew-Item"`}`,
    );
    expect([items[0].name, items[0].allowedCommands, said]).toEqual([
      raw`CORP\nick ä`,
      ['Get-Date', 'New-Item'],
      [],
    ]);
  });
});

test('sound rules get no warning', () => {
  const files = {
    'ban.yaml': ban(),
    'key.yaml': key('requestLimit: 5\nthrottleWindow: 10', raw`impersonateUser: CORP\Jürgen Groß`) + policy,
    'role.yaml': 'kind: Role\nname: Operator\ndisabled: true',
    'override.yaml': override(
      'additionalBlockedCommands: [Remove-*, Mod\\Get-Thing]\nadditionalBlockedPaths: [/etc]',
    ),
    'units.yaml': 'kind: Policy\nname: 5 \u00b5m',
    'old.yaml.bak': ban(),
    'notes.txt': 'Ask before you edit.',
  };
  expect(load(files).said).toEqual([]);
});

test.each([
  [ban(undefined, `${issuer}/`), 4, `bans nobody.*write "${issuer}"`],
  [ban(undefined, issuer.toUpperCase()), 4, 'bans nobody.*letter for letter'],
  [ban(undefined, 'corp'), 4, 'bans nobody.*The settings have'],
  [ban(undefined, ''), 3, 'Without an issuer'],
  [ban(raw`CORP\ada`), 2, 'named by upn'],
  [ban("'*@corp.example'"), 2, 'Wildcards'],
  [ban('ada@corp.example; bob@corp.example'), 2, 'not as a list'],
  [ban('Ada <ada@corp.example>'), 2, 'address alone'],
  [ban('o’neil@corp.example'), 2, 'typographic'],
  [ban('“ada@corp.example”'), 2, 'curly quote'],
  [ban('\u202aada@corp.example'), 2, 'invisible'],
  [ban("'ada@corp.example '"), 2, 'space'],
  [ban('jÃ¼rgen@corp.example'), 2, 'wrong encoding'],
  [ban('\u0430da@corp.example'), 2, 'look-alike'],
  [key('requestLimit: 0') + policy, 7, 'means no limit'],
  [key('throttleWindow: 10') + policy, 7, 'limits nothing'],
  [key('expires:') + policy, 7, 'never expires'],
  [key('previousSecretExpires: 2099-01-01') + policy, 7, 'no effect'],
  [key('description: |\n  Retired\n  enabled: false') + policy, 7, 'enabled is part of description'],
  [key('', raw`impersonateUser: CORP\\ada`) + policy, 6, 'two backslashes'],
  [key('', 'impersonateUser: CORP/ada') + policy, 6, 'with a backslash'],
  ['kind: Role\nname: Operators\ndisabled: true', 3, 'disables nothing.*"Operator"'],
  ['kind: Role\nname: r\nclaimType: groups\nclaimValue: CORP\\\\Temps', 4, 'two backslashes'],
  ['kind: Role\nname: r\nrequestLimit: 5', 3, 'limits nobody'],
  [`kind: Role\nname: r\nclaimIssuer: ${issuer}`, 3, 'no effect'],
  [
    `kind: Role\nname: r\nclaimIssuer: ${issuer}/\nclaimType: groups\nclaimValue: a`,
    3,
    'nobody gets the role',
  ],
  ['kind: TrustedScript\nname: t\nallowedProfiles:\nscripts: [s]', 3, 'every profile'],
  [override('additionalBlockedCommands: [Remove–Item]'), 4, 'plain hyphen'],
  [override('additionalBlockedCommands: [Mod/Remove-Item]'), 4, 'with a backslash'],
  [override('additionalBlockedCommands: [^Remove-.*]'), 4, 'regular expression'],
  [override('additionalBlockedCommands: [curl.exe]'), 4, 'no such ending'],
  [override(raw`additionalBlockedPaths: [C:\Secrets]`), 4, 'Windows path'],
  [override('additionalBlockedPaths: [/etc/*]'), 4, 'no wildcards'],
  [override('additionalBlockedPaths: [~/.ssh]'), 4, 'not expanded'],
  [override('additionalBlockedPaths: [~]'), 4, 'empty value'],
  [override('additionalBlockedPaths: /etc;/var'), 4, 'one path'],
  [override('additionalBlockedPaths: [/ETC]'), 4, 'Letter case'],
  [override('additionalAllowedPaths: [/etc]'), 4, 'limits nothing'],
  [override('additionalAllowedCommands: [Get-Date]'), 4, 'no allowlist'],
])('the item %j is warned of', (text, line, words) => {
  expect(load(text).said).toContainEqual(warning(`a.yaml:${line}`, words));
});

test.each([
  ['services:\n  remoting: {enabled: false}', 'SOAP'],
  ["services:\n  remoting: {users: ['CORP\\*']}", 'Wildcards'],
  ['services:\n  remoting: {users: [CN=Ada,DC=corp]}', 'in quotes'],
  ['services:\n  remoting: {users: [Ju\u0308rgen]}', 'An accent'],
  ['services:\n  remoting: {roles: [Operators]}', 'does not exist'],
  ['services:\n  remoting: {allowedCommands: [Get-*]}', 'allows nothing'],
  ['services:\n  restfulv2: {allowedCommands: [Get-Date]}', 'no effect'],
  ["isolation:\n  hide: ['%USERPROFILE%']", 'not expanded'],
  ['isolation:\n  hide: [/etc]\n  method: none', 'hides nothing'],
  ['executor:\n  workersPerCaller: 9\n  workers: 2', 'limits nothing'],
  ['trustedProxies:\n- 10.1.2.3/8', 'whole range'],
  ['profiles:\n  p: {blockedCommands: [cmd.exe]}', 'blocks nothing'],
  ['profiles:\n  p: {blockedPaths: [$env:HOME]}', 'not expanded'],
])('the setting %j is warned of', (text, words) => {
  expect(load({}, text).said).toContainEqual(warning('pwshgate.yaml:2', words));
});

test.each([
  'ban.yaml.txt',
  'BAN.YML.TXT',
  'ban.yaml ',
  'ban.yaml.',
  'ban.ymal',
  'ban.txt',
  'ban',
  'ops.psrc.txt',
])('the file %j is skipped with a warning', (name) => {
  const { items, said } = load({ [name]: Buffer.from(`\ufeff${ban()}`, 'utf16le') });
  expect([items, said]).toEqual([[], [warning(`${name}:1`, 'is not read')]]);
});

test('a no-break space that turns a field into text is named', () => {
  const { said } = load({}, 'services:\n  remoting:\n    enabled:\u00a0false');
  expect(said).toEqual([expect.stringMatching(/error .*no-break space/)]);
});

describe('a huge mistake', () => {
  test.each([
    ['[', 'nested too deeply'],
    ['{', 'nested too deeply'],
    ['- ', 'nested too deeply'],
    ['? ', 'nested too deeply'],
    [']', 'over 1000 syntax errors'],
  ])('of %j ends the reading where it shows', (piece, cause) => {
    const { said } = load(`${piece.repeat(1 << 20)}\n---\nkind: NeverReached`);
    expect(said).toContainEqual(expect.stringMatching(`^a.yaml:1 error .*${cause}`));
    expect(said.join()).not.toContain('NeverReached');
  });

  test('of many missing policies is told in full, with a search for only the first few', () => {
    const keys = Array.from({ length: 200 }, (_, n) => key('', undefined, `k${n}`, `reporting${n}`));
    const { said } = load(`${keys.join('---\n')}---\nkind: Policy\nname: reporting`);
    expect(said.filter((text) => text.includes('does not exist'))).toHaveLength(200);
    expect(said.filter((text) => text.includes('Did you mean'))).toHaveLength(25);
  });
});
