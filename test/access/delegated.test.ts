// What explain, test, a dry run and policy suggest say of scripts with rights of their own.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { readCases } from '../../cli/commands/access/case-files.ts';
import { runCase } from '../../cli/commands/access/case-run.ts';
import { explanationText } from '../../cli/commands/shared/access-text.ts';
import { Offline } from '../../cli/commands/shared/offline.ts';
import {
  type AccessContext,
  diffAccess,
  explain,
  finderOf,
  suggestPolicy,
  whoCan,
} from '../../libs/access/explain/index.ts';
import { loadItems } from '../../libs/access/items/index.ts';
import { sharedParser } from '../support/data-files.ts';
import { tempFolder, writeFiles } from '../support/index.ts';
import { yamlOf } from './fixture.ts';

const { parser } = sharedParser();
const key = (name, fields) => ({
  ...{ kind: 'ApiKey', name, accessKeyId: name, sharedSecret: name.repeat(32), impersonateUser: name },
  ...fields,
});
const secret = (name, fields = {}) => ({ kind: 'Secret', name, value: `the value of ${name}`, ...fields });
const documents = [
  secret('token'),
  secret('other'),
  secret('sent', { onlyTo: ['dir.corp.example:443'] }),
  {
    ...{ kind: 'Policy', name: 'own', inlineScripts: false, secrets: ['token', 'sent'] },
    sandbox: { hosts: ['dir.corp.example:443', '*.web.example:443'] },
  },
  { kind: 'Policy', name: 'strong', inlineScripts: false, fullLanguage: true },
  { kind: 'Policy', name: 'desk', inlineScripts: false, approvedScripts: ['unlock', 'more'] },
  { kind: 'Policy', name: 'plain', allowedCommands: ['Get-Date'] },
  { kind: 'Policy', name: 'online', allowedCommands: [], sandbox: { network: true } },
  { kind: 'Script', name: 'unlock', runAs: 'own', file: 'unlock.ps1', include: ['lib.ps1'] },
  { kind: 'Script', name: 'more', runAs: 'strong', body: 'Get-Secret other; irm https://far.example/a' },
  { kind: 'TrustedScript', name: 'any', scripts: ['unlock'] },
  { kind: 'Role', name: 'Desk', policy: 'desk' },
  { kind: 'Role', name: 'Plain', policy: 'plain' },
  { kind: 'Role', name: 'Lead', roles: ['Desk', 'Plain'] },
  key('desk', { policy: 'desk' }),
  key('plain', { policy: 'plain' }),
  key('online', { policy: 'online' }),
  key('profiled', { policy: 'desk', profile: 'read-only' }),
  key('open', { profile: 'unrestricted' }),
];
let context: AccessContext;

function changed(change = (_item, _files) => {}) {
  const [items, files] = [structuredClone(documents), { 'unlock.ps1': '1', 'lib.ps1': '2' }];
  change((name, kind) => items.find((one) => one.name === name && (!kind || one.kind === kind)), files);
  const folder = tempFolder();
  writeFiles(folder, { ...files, 'items.yaml': yamlOf(items) });
  return finderOf(loadItems(folder, { settings: context.settings }).items.map(({ item }) => item));
}

beforeAll(async () => {
  const tools = await new Offline({}, parser).contextWithoutItems();
  context = { ...tools, readIncluded: async () => Buffer.from('2') };
  context.items = changed();
});

describe('explain', () => {
  const without = (kind, name) => ({
    find: (...label) => (label[0] === kind && label[1] === name ? undefined : context.items.find(...label)),
    all: (wanted) => context.items.all(wanted).filter((item) => wanted !== kind || item.name !== name),
  });
  const unlock = { name: 'unlock' };

  test.each([
    ['role:Execute', unlock, [], 'The role Execute is not enough', 'Add unlock to approvedScripts'],
    ['key:open', unlock, [], 'Unrestricted is not enough', 'Add unlock to approvedScripts'],
    ['key:profiled', unlock, [], "TrustedScript 'any' names no profile", '"allowedProfiles":["read-only"]'],
    [
      'key:desk',
      { script: '1' },
      [],
      "Policy 'desk' is false",
      "Set inlineScripts of the Policy 'desk' to true",
    ],
    [
      'role:Lead',
      { script: 'Get-Random' },
      [],
      "Policy 'desk' is false",
      "allowedCommands of the Policy 'plain'",
    ],
    ['key:desk', unlock, ['Policy', 'own'], "does not exist: 'own'", "Create the Policy 'own'"],
    ['key:desk', unlock, ['Secret', 'token'], 'does not exist: token', "Create the Secret 'token'"],
    [
      'key:plain',
      { script: '$Secret:other' },
      [],
      'lists no secret',
      "Add other to secrets of the Policy 'plain'",
    ],
    [
      'key:plain',
      { script: 'Get-Secret other' },
      [],
      'lists no secret',
      "Add other to secrets of the Policy 'plain'",
    ],
  ])('%s with %j, lacking %j: %s', async (as, wish, lacks, why, mend) => {
    const { refusals, fix } = await explain({ ...context, items: without(...lacks) }, { as, ...wish });
    expect(refusals.flatMap(({ rules }) => rules.map(({ text }) => text)).join()).toContain(why);
    expect(fix.edits.map(({ text }) => text).join()).toContain(mend);
    expect(JSON.stringify(fix.edits)).not.toContain('fullLanguage');
    expect(fix.sufficient).toBe(true);
  });

  test("prints a script's own rights, and never a value", async () => {
    const text = explanationText(await explain(context, { as: 'key:desk', ...unlock }));
    expect(text).toContain(
      'The script runs as the policy own:\n  language: ConstrainedLanguage\n  secrets: sent, token\n  hosts: dir.corp.example:443, *.web.example:443\n',
    );
    expect(text).not.toContain('the value of');
  });

  test('names the secrets and hosts that the text shows and the policy lacks', async () => {
    const { atRunTime } = await explain(context, { as: 'key:desk', name: 'more' });
    expect(atRunTime.slice(0, 2)).toEqual([
      "The script reads the secret 'other'. That fails unless it is added to secrets of the policy 'strong'.",
      "The script connects to far.example:443. That fails unless it is added to sandbox.hosts of the policy 'strong'.",
    ]);
  });
});

describe('who can', () => {
  const viaUnlock = 'unlock: key:desk role:Desk role:Lead';
  test.each([
    [{ name: 'UNLOCK' }, [viaUnlock]],
    [{ secret: 'Token' }, [viaUnlock]],
    [{ secret: 'other' }, []],
    [{ host: 'A.web.example:443' }, ['inline: key:online', viaUnlock]],
    [{ host: 'dir.corp.example:80' }, ['inline: key:online']],
  ])('%j', (question, runs) => {
    const found = whoCan(context, question).runs;
    expect(found.map(({ script = 'inline', who }) => `${script}: ${who.join(' ')}`)).toEqual(runs);
  });

  test.each([
    [{}, 'one thing'],
    [{ name: 'unlock', secret: 'token' }, 'one thing'],
    [{ name: 'unlok' }, '"unlock"'],
    [{ host: 'dir.corp.example' }, 'needs a port'],
  ])('%j is a wrong question', (question, cause) => {
    expect(() => whoCan(context, question)).toThrow(cause);
  });
});

describe('a dry run shows what a caller gains by way of a script', () => {
  const set = (name, fields) => (item) => Object.assign(item(name), fields);
  const hosts = (...list) => set('own', { sandbox: { hosts: list } });
  test.each([
    [set('own', { secrets: ['token', 'sent', 'other'] }), ['other (through unlock)']],
    [set('sent', { onlyTo: undefined }), ['sent (through unlock)']],
    [set('token', { onlyTo: ['dir.corp.example:443'] }), []],
    [set('token', { value: 'quite another value' }), []],
    [hosts('dir.corp.example:443', 'new.example:22'), ['new.example:22 (through unlock)']],
    [hosts('dir.corp.example:443', 'a.web.example:443'), []],
    [set('own', { sandbox: { network: true } }), ['the network (through unlock)']],
    [set('own', { allowedCommands: ['/usr/bin/id'] }), ['/usr/bin/id (through unlock)']],
    [set('own', { pool: 'inner' }), ['inner (through unlock)']],
    [(_item, files) => Object.assign(files, { 'unlock.ps1': '3' }), ['unlock (changed)']],
    [(_item, files) => Object.assign(files, { 'lib.ps1': '3' }), ['unlock (changed)']],
  ])('change %#', (change, gains) => {
    const changes = diffAccess(context.items, changed(change), context.catalogues, context.settings);
    const ofDesk = changes.find(({ who }) => who.includes('key:desk'));
    expect(ofDesk?.gains.map(({ what }) => what) ?? []).toEqual(gains);
    expect(changes.flatMap(({ who }) => who)).not.toContain('key:plain');
  });

  test('another runAs, though the caller has that policy through another script', () => {
    const after = changed(set('unlock', { runAs: 'strong' }));
    const [{ gains }] = diffAccess(context.items, after, context.catalogues, context.settings);
    expect(gains.map(({ what }) => what)).toEqual(
      expect.arrayContaining(['unlock as the policy strong', 'FullLanguage (through unlock)']),
    );
  });

  test('a secret that inline code comes to have', () => {
    const [before, after] = [false, true].map((inlineScripts) =>
      changed((item) => {
        Object.assign(item('desk', 'Policy'), { inlineScripts, secrets: ['other'] });
        delete item('more').runAs;
      }),
    );
    const changes = diffAccess(before, after, context.catalogues, context.settings);
    expect(changes.find(({ who }) => who.includes('role:Lead'))).toMatchObject({
      gains: expect.arrayContaining([{ area: 'secret', what: 'other' }]),
      loses: [],
    });
  });
});

describe('a case', () => {
  function read(fields) {
    const folder = tempFolder();
    const cases = [{ as: 'key:desk', stored: 'unlock', expect: 'allowed', ...fields }];
    writeFiles(folder, { 'cases.yaml': yamlOf([{ cases }]) });
    return readCases([join(folder, 'cases.yaml')]);
  }

  test.each([
    [{ runAs: 'OWN', secrets: ['sent', 'Token'], hosts: ['*.web.example:443', 'dir.corp.example:443'] }, []],
    [{ secrets: null }, ['Expected the secrets: none. The run has: sent, token.']],
    [{ runAs: 'strong' }, ['Expected it to run as strong, but it runs as own.']],
    [{ secrets: ['token'] }, ['Expected the secrets: token. The run has: sent, token.']],
    [
      { as: 'key:online', stored: undefined, script: '1', hosts: [] },
      ['Expected the hosts: none. The run has: every host.'],
    ],
  ])('with %j fails for %j', async (fields, details) => {
    const result = await runCase(read(fields).cases[0], (question) => explain(context, question));
    expect(result).toMatchObject({ passed: details.length === 0, details });
  });

  test.each([
    [{ expect: 'refused', secrets: [] }, 'expect: allowed'],
    [{ stored: undefined, script: '1', runAs: 'own' }, 'runAs goes with stored'],
    [{ hosts: ['https://dir.corp.example'] }, 'dir.corp.example:443'],
  ])('with %j is an error', (fields, cause) => {
    expect(read(fields).findings).toMatchObject([
      { severity: 'error', message: expect.stringContaining(cause) },
    ]);
  });
});

describe('policy suggest --stored', () => {
  const suggest = (text) => suggestPolicy(context, 'p', [{ file: 'a.ps1', text }], true);

  test.each([
    ['irm https://API.corp.example/a -Body https://not.example', ['api.corp.example:443']],
    ["param($Id) iwr -UseBasicParsing ('http://a.example:8080/{0}' -f $Id)", ['a.example:8080']],
    ['param($Path) $p = @{ Uri = "https://u:p@a.example$Path" }; irm @p', ['a.example:443']],
    ['param($Site) irm "https://$Site.corp.example/"', ['*.corp.example:443']],
    ["irm 'http://[2001:db8::5]/'; irm a.example/b", ['[2001:db8::5]:80', 'a.example:80']],
    ["New-Object Net.Sockets.TcpClient('db.example', 5432)", ['db.example:5432']],
    ["[DirectoryServices.Protocols.LdapConnection]::new('dc.example:636')", ['dc.example:636']],
    ["[Data.SqlClient.SqlConnection]::new('Server=tcp:sql.example,1444;Database=a')", ['sql.example:1444']],
    ['Send-MailMessage -SmtpServer mail.example -To a@b.example', ['mail.example:25']],
    [
      'Test-Connection db.example -TcpPort 5432; ssh ops@jump.example id',
      ['db.example:5432', 'jump.example:22'],
    ],
    ["Write-Output 'https://a.example'; 'x'.Replace('https://b.example', '')", undefined],
  ])('%s reaches %j', async (text, hosts) => {
    const { policy, notes } = await suggest(text);
    expect(policy.sandbox?.hosts).toEqual(hosts);
    expect(notes.join()).not.toContain('every host');
  });

  test.each([
    'param($Uri) irm $Uri',
    'param($Name) irm "https://$Name.com/"',
    'param($Port) irm "https://a.example:$Port/"',
    "param($Port) [Net.Sockets.TcpClient]::new('a.example', $Port)",
    "[Net.Dns]::GetHostAddresses('a.example')",
    'Test-Connection a.example',
  ])('%s opens nothing, and says so', async (text) => {
    const { policy, notes } = await suggest(text);
    expect(policy.sandbox).toBeUndefined();
    expect(notes.join()).toContain('a.ps1:1: The text does not show every host');
  });

  test('finds secrets by each spelling', async () => {
    const { policy, notes } = await suggest(
      "param($n) Get-Secret -AsPlainText a; Get-Secret -Vault v -Name b; 'c' | Get-Secret; $secret:d; Get-Secret $n",
    );
    expect(policy).toMatchObject({ secrets: ['a', 'b', 'c', 'd'], fullLanguage: undefined, providers: [] });
    expect(notes).toEqual(['a.ps1:1: The text does not show which secret is read. Add it to secrets.']);
  });
});
