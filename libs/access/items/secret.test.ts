import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { finderOf } from '../../../test/support/items.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { loadSettings } from '../../settings/index.ts';
import { GrantResolver, runDigest } from '../grant/index.ts';
import { loadItems } from './index.ts';
import { widenedField } from './secret.ts';

const { settings: defaults } = loadSettings({ env: {} });
const pem = '-----BEGIN PRIVATE KEY-----\nMC4CAQAwBQYDK2Vw\n-----END PRIVATE KEY-----\n';
const secret = (fields: string, name = 's') => `kind: Secret\nname: ${name}\n${fields}\n`;
const fromFile = secret('valueFrom: {file: s.txt}');

function load(documents: string | string[], files = {}, settings = {}) {
  const folder = tempFolder();
  writeFiles(folder, { 'a.yaml': [documents].flat().join('\n---\n'), ...files });
  const loaded = loadItems(folder, { env: { TOKEN: 'from-env' }, settings: { ...defaults, ...settings } });
  const items = loaded.items.map(({ item }) => item);
  return { ...loaded, folder, items, said: loaded.findings.map((f) => `${f.severity}: ${f.message}`) };
}

describe('a value', () => {
  test.each([
    ['value: 0012', '0012'],
    ['value: 1.10e3', '1.10e3'],
    ['value: 0x1F00', '0x1F00'],
    ['value: 123456789012345678901234567890', '123456789012345678901234567890'],
    ['value: False', 'False'],
    ['value: pässwörd-пароль🔑', 'pässwörd-пароль🔑'],
    [String.raw`value: 'a\nb''c #d'`, String.raw`a\nb'c #d`],
    [`value: |\n${pem.replace(/^(?=.)/gm, '  ')}`, pem],
    ['valueFrom: {env: TOKEN}', 'from-env'],
  ])('%j is read as written', (field, value) => {
    expect(load(secret(field))).toMatchObject({ items: [{ kind: 'Secret', name: 's', value }], said: [] });
  });

  test('in double quotes keeps its escapes', () => {
    expect(load(secret(`value: ${JSON.stringify(pem)}`)).items[0].value).toBe(pem);
  });

  test.each([
    ['a line end', 'tökén\n', 'tökén'],
    ['a mark and CRLF', '\ufefftökén\r\n\r\n', 'tökén'],
    ['UTF-16', Buffer.from('\ufefftökén\r\n', 'utf16le'), 'tökén'],
    ['a key', pem, pem],
    ['a key from Windows', Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`, 'utf16le'), pem],
  ])('is read from a file with %s', (_, content, value) => {
    expect(load(fromFile, { 's.txt': content })).toMatchObject({ items: [{ value }], said: [] });
  });

  test.each([
    ['value: a b c', 'too short to mask'],
    ['value: |\n  hunter22', 'line break at one end'],
    [`value: >\n${pem.replace(/^(?=.)/gm, '  ')}`, 'lost its line breaks'],
    ['keepSecret: true', 'no value here'],
  ])('%j loads with a warning', (field, words) => {
    expect(load(secret(field))).toMatchObject({
      items: [{}],
      said: [expect.stringMatching(`^warning.*${words}`)],
    });
  });
});

test.each([
  ['', 'needs a value'],
  ['value: #hunter22', 'is empty'],
  ['value: *hunter22', 'alias'],
  ['value: !hunter22 x', 'tag'],
  ['value: "hunter22', 'Not valid YAML'],
  ['value: hunter22: x', 'Not valid YAML'],
  ['value: {hunter22}', 'must be text'],
  ['value: abc\n  hunter22', 'runs on'],
  ['value:hunter22', 'Not valid YAML'],
  ['value: "hunter22\\ud800"', 'is not text'],
  [`value: hunter22${'é'.repeat(32765)}`, 'larger than 65536'],
  ['valueFrom: hunter22', 'must be a set of fields'],
  ['valueFrom: {env: hunter22}', 'not set'],
  ['valueFrom: {file: hunter22}', 'does not exist'],
  ['value: hunter22\nvalueFrom: {env: TOKEN}', 'not both'],
  ['value: hunter22\nonlyTo:', 'must not be empty'],
  ['value: hunter22\nonlyTo: [a.example]', 'needs a port'],
  ['value: hunter22\nonlyTo: [https://a.example/v1]', 'a.example:443'],
  ['value: |\n  hunter22\nonlyTo: [a.example:443]', 'cannot put it in a header'],
  ['value: hunter22\nheader: X-Key', 'needs onlyTo'],
  ["value: hunter22\nonlyTo: [a.example:443]\nheader: 'X-Key: hunter22'", 'name alone'],
  ['value: hunter22\nonlyTo: [a.example:443]\nheader: HOST', 'steers the request'],
])('mistake %# is an error that says "$1", and never the value', (fields, words) => {
  const { items, said } = load(secret(fields));
  expect(items).toEqual([]);
  expect(said).toContainEqual(expect.stringMatching(`^error.*${words}`));
  expect(said.join()).not.toContain('hunter');
});

test.each([
  ['is sound', fromFile],
  ['has two sources', `${fromFile}value: other`],
  ['has a misspelt kind', fromFile.replace('Secret', 'Secrets')],
  ['is not YAML', secret('valueFrom:\n  file: s.txt\nonlyTo: [')],
])("a secret's file is private and never included when its item %s", (_, document) => {
  const script = 'kind: Script\nname: x\nbody: "1"\ninclude: ["*.txt"]';
  const { items, files, folder } = load(document, { 's.txt': 'hunter22', 'o.txt': 'o', 'b.yaml': script });
  expect(files).toContain(join(folder, 's.txt'));
  expect(items.at(-1).includedFiles.map(({ path }) => path)).toEqual(['o.txt']);
});

test.each([
  [{}, { onlyTo: ['a.example:443'], header: 'X-Key' }, undefined],
  [{ onlyTo: ['a.example:443', 'b.example:443'] }, { onlyTo: ['b.example:443'] }, undefined],
  [{ onlyTo: ['*.example:443'] }, { onlyTo: ['*.a.example:443', 'b.example:443'] }, undefined],
  [{ onlyTo: ['a.example:443'] }, { onlyTo: ['a.example:443'], header: 'authorization' }, undefined],
  [{ onlyTo: ['a.example:443'] }, {}, 'onlyTo'],
  [{ onlyTo: ['a.example:443'] }, { onlyTo: ['a.example:80'] }, 'onlyTo'],
  [{ onlyTo: ['any.example:443'] }, { onlyTo: ['*.example:443'] }, 'onlyTo'],
  [{ onlyTo: ['a.example:443'] }, { onlyTo: ['a.example:443'], header: 'X-Echo' }, 'header'],
])('from %j to %j widens %s', (before, after, field) => {
  expect(widenedField(before, after)).toBe(field);
});

describe('a grant', () => {
  const documents = [
    secret('value: first', 'One'),
    secret('value: second\nonlyTo: [A.example:443]\nheader: X-Key', 'two'),
    ...Object.entries({ a: '[one]', b: '[TWO, One]', lost: '[gone]' }).flatMap(([name, secrets]) => [
      `{kind: Policy, name: ${name}, secrets: ${secrets}}`,
      `{kind: Role, name: ${name}, policy: ${name}}`,
    ]),
  ];
  const grantOf = (caller, written = documents, purpose = { kind: 'inline' }) =>
    new GrantResolver(finderOf(load(written).items), defaults).resolve(
      { kind: 'password', ...caller },
      'remoting',
      purpose,
    );

  test("has the sum of its roles' secrets, each once, and no value", () => {
    const { secrets, secretRules } = grantOf({ roles: ['a', 'b'] });
    expect(secrets).toEqual(['One', 'two']);
    expect(secretRules).toEqual([
      { name: 'One' },
      { name: 'two', onlyTo: ['a.example:443'], header: 'X-Key' },
    ]);
  });

  test('gains none from a scope, a profile or the role Execute', () => {
    for (const scope of ['unrestricted', 'read-only'])
      expect(grantOf({ roles: ['a'], scope }).secrets).toEqual(['One']);
    expect(grantOf({ kind: 'legacySecret' }).secrets).toEqual([]);
    expect(grantOf({ roles: ['a', 'Execute'] }, documents, { kind: 'stored', name: 'x' }).secrets).toEqual(
      [],
    );
  });

  test('is another one when onlyTo changes', () => {
    const moved = documents.map((text) => text.replace('A.example', 'b.example'));
    expect(runDigest(grantOf({ roles: ['b'] }, moved))).not.toBe(runDigest(grantOf({ roles: ['b'] })));
  });

  test('is denied when a secret is missing, which validate warns of', () => {
    expect(grantOf({ roles: ['a', 'lost'] })).toMatchObject({
      reason: 'secretMissing',
      item: { name: 'gone' },
    });
    expect(load(documents).said).toContainEqual(expect.stringContaining('The secret "gone" does not exist'));
  });
});

describe('validate', () => {
  const plain = secret('value: hunter22');
  const bound = secret('value: hunter22\nonlyTo: [api.corp.example:443]');
  const policy = (fields = '', name = 'p') => `{kind: Policy, name: ${name}, ${fields}}`;
  const closed = (fields = '') => policy(`secrets: [s], inlineScripts: false, ${fields}`);
  const role = (fields = '') => `{kind: Role, name: r, policy: p, ${fields}}`;
  const script = '{kind: Script, name: x, body: "1", runAs: p}';
  const hosts = (host: string) => `sandbox: {hosts: ['${host}']}`;

  test.each([
    [[plain, policy('secrets: [s]')], 'whoever holds it can read the secret "s"'],
    [[plain, policy('secrets: [s]'), script, role()], 'the role "r" can read the secret "s"'],
    [[bound, policy(`secrets: [s], ${hosts('api.corp.example:443')}`)], 'can send any request'],
    [[plain, policy('sandbox: host')], 'sandbox: host of the policy "p" can get any secret'],
    [[plain, closed(), role('sandbox: host')], 'sandbox: host of the role "r"'],
    [
      [bound, closed(hosts('api.corp.example:8443'))],
      'api.corp.example:443 in onlyTo, but the sandbox.hosts of',
    ],
    [[bound, closed(), role(), '{kind: Identity, name: i, issuer: x, roles: [r]}'], 'of the role "r" lacks'],
    [
      [
        ...[bound, closed(hosts('api.corp.example:443')), role(), policy('sandbox: {network: true}', 'net')],
        '{kind: Role, name: both, policy: net, roles: [r]}',
      ],
      'the role "both" has the whole network',
    ],
  ])('warns once of %j', (documents, words) => {
    const said = load(documents).said.filter((line) => /secret/.test(line));
    expect(said).toEqual([expect.stringMatching(`^warning.*${words}`)]);
  });

  test.each([
    [{ isolation: { method: 'none' } }, 'without isolation'],
    [{ sandbox: 'host' }, 'sandbox: host of the settings'],
  ])('warns of secrets with the settings %j', (settings, words) => {
    expect(load(plain, {}, settings).said).toEqual([expect.stringContaining(words)]);
  });

  test.each([
    [[plain, policy('secrets: [s]'), script]],
    [[plain, closed(), role(), policy('', 'inline'), '{kind: Role, name: both, policy: inline, roles: [r]}']],
    [[bound, closed(hosts('*.corp.example:443'))]],
    [[bound, closed(), role(hosts('api.corp.example:443'))]],
  ])('has nothing to say of %j', (documents) => {
    expect(load(documents).said).toEqual([]);
  });
});
