import { rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { validators } from '../../../contracts/index.ts';
import { sharedParser } from '../../../test/support/data-files.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { importSession, saveImport } from './import-session.ts';
import { loadItemsWithRoles } from './index.ts';

const { dataFiles } = sharedParser();
const isItem = validators()('Item');

const role = (cmdlets, more = '') => `@{ VisibleCmdlets = ${cmdlets}\n${more} }`;
const policy = (capabilities, more = '') =>
  `kind: Policy\nname: p\ncapabilities: [${capabilities}]\n${more}\n`;
const capability = (name, more = '') => `kind: RoleCapability\nname: ${name}\n${more}\n---\n`;
const override = (more = '', base = 'read-only') =>
  `kind: ProfileOverride\nname: o\nbaseProfile: ${base}\n${more}\n`;

/** With `earlier`, the files change in its folder and the store holds its items. */
async function load(files, earlier, options = {}) {
  const folder = earlier?.folder ?? tempFolder();
  writeFiles(folder, typeof files === 'string' ? { 'items/a.yaml': files } : files);
  const settings = { modulePaths: [join(folder, 'modules')], profiles: { own: { fullLanguage: true } } };
  const loaded = await loadItemsWithRoles(join(folder, 'items'), dataFiles, {
    settings,
    stored: earlier?.items,
    ...options,
  });
  const items = loaded.items.map(({ item }) => item);
  for (const item of items) expect(isItem(item)).toBe(true);
  const capabilities = items.filter(({ kind }) => kind === 'RoleCapability');
  return {
    ...loaded,
    folder,
    first: items[0],
    grants: Object.fromEntries(capabilities.map(({ name, rules }) => [name, rules.commands[0]?.name])),
    denied: items.flatMap((item) => (item.broken && item.enabled ? item.baseProfile : [])).sort(),
    said: loaded.findings.map((f) => `${relative(folder, f.file)}:${f.line} ${f.severity} ${f.message}`),
  };
}

describe('role capabilities', () => {
  const modules = {
    'modules/A/RoleCapabilities/One.psrc': role("'Get-One'"),
    'modules/B/1.9/RoleCapabilities/Two.psrc': role("'Get-Old'"),
    'modules/B/1.9/RoleCapabilities/Dropped.psrc': role("'Get-Old'"),
    'modules/B/1.10/RoleCapabilities/Two.psrc': role("'Get-Two'"),
  };

  test('may not show their callers a folder that holds items', async () => {
    const { grants, said } = await load({
      'items/sub/a.yaml': capability('x', 'file: X.psrc'),
      'items/sub/X.psrc': role("'Get-X'", "ModulesToImport = './X.psd1'"),
      'items/sub/X.psd1': "@{ ModuleVersion = '1.0' }",
    });
    expect([grants, said]).toEqual([{}, [expect.stringContaining('Give the module a folder of its own.')]]);
  });

  test('are found by path, by name, and with no item in the newest version of a module', async () => {
    const { grants, said, files, sharedFiles, sharedFolders, folder } = await load({
      ...modules,
      'items/a.yaml': capability('x', 'file: ../X.psrc') + capability('one') + policy('x, ONE, two, B\\Two'),
      'X.psrc': role("'Get-X'", 'ScriptsToProcess = "$PSScriptRoot\\start.ps1"'),
      'start.ps1': '1',
    });
    expect(said).toEqual([]);
    expect(grants).toEqual({ x: 'Get-X', one: 'Get-One', Two: 'Get-Two', 'B\\Two': 'Get-Two' });
    expect(files).toEqual([join(folder, 'items/a.yaml'), join(folder, 'X.psrc')]);
    expect(sharedFiles).toContain(join(folder, 'start.ps1'));
    expect(sharedFolders).toContain(join(folder, 'modules/A/RoleCapabilities'));
  });

  test.each([
    ['a sound item', capability('one', 'file: ../X.psrc'), 'Get-X'],
    ['an item whose file is missing', capability('one', 'file: none.psrc'), undefined],
    ['an item of a misspelt kind', 'kind: RoleCapabilty\nname: one', undefined],
    ['an item whose file is blank', capability('one', 'file:'), undefined],
    ['an item with rules of its own', capability('one', 'rules: {}'), undefined],
    ['an item in a file that does not parse', `a: [\n${capability('one', 'file: ../X.psrc')}`, undefined],
  ])("a module's file never stands in for %s", async (_name, text, granted) => {
    const { grants } = await load({ ...modules, 'items/a.yaml': text, 'X.psrc': role("'Get-X'") });
    expect(grants).toEqual({ one: granted, Two: 'Get-Two' });
  });

  test('nor for an item whose file can no longer be read', async () => {
    const before = await load({
      ...modules,
      'items/a.yaml': capability('one', 'file: ../X.psrc'),
      'X.psrc': role("'Get-X'"),
    });
    rmSync(join(before.folder, 'items/a.yaml'));
    symlinkSync('gone', join(before.folder, 'items/a.yaml'));
    expect((await load({}, await load({}, before))).grants).toEqual({ Two: 'Get-Two' });
  });

  test('a name that two modules have denies', async () => {
    const twice = { ...modules, 'modules/C/RoleCapabilities/ONE.psrc': role("'Get-Other'") };
    for (const text of [policy('one'), capability('one')]) {
      const { grants, said } = await load({ ...twice, 'items/a.yaml': text });
      expect(grants).toEqual({ Two: 'Get-Two' });
      expect(said).toContainEqual(expect.stringMatching(/error .* so neither is used/));
    }
  });

  test("a module's broken file is an error only once it is named", async () => {
    const broken = { 'modules/A/RoleCapabilities/One.psrc': role('Get-One') };
    expect((await load({ ...broken, 'items/a.yaml': policy('') })).said).toEqual([
      expect.stringContaining('One.psrc:1 warning A command'),
    ]);
    expect(await load({ ...broken, 'items/a.yaml': policy('One') })).toMatchObject({
      said: [
        'items/a.yaml:3 warning The capability "One" is left out because of an error, so whoever depends on it is denied.',
        expect.stringContaining('One.psrc:1 error A command'),
      ],
    });
  });
});

describe('a merge', () => {
  const restricted = (rule) => `@{ Name = 'Get-Date'; Parameters = @{ Name = 'Day'; ${rule} } }`;
  const files = role("'Get-Host'", "VisibleProviders = 'FileSystem'");
  const defining = (body) =>
    role("'Get-Host'", `FunctionDefinitions = @{ Name = 'f'; ScriptBlock = { ${body} } }`);
  const merge = async (a, b, more) => {
    const text = capability('a', 'file: a.psrc') + capability('b', 'file: b.psrc') + policy('a, b', more);
    const { said } = await load({ 'items/a.yaml': text, 'items/a.psrc': a, 'items/b.psrc': b });
    return said.filter((line) => line.includes('In the policy "p"'));
  };

  test.each([
    [
      role("'Remove-Item'"),
      files,
      '',
      'a.psrc:1 warning In the policy "p", "Remove-Item" of "a" can change files, since "b" adds',
    ],
    [role("'Get-Cont*'"), files, '', 'can read files (Get-Content)'],
    [
      role("'Get-Host'"),
      files,
      'allowedCommands: [Out-File]',
      '"Out-File" of the policy itself can change files',
    ],
    [role("'Out-File'"), '@{}', 'providers: [FileSystem]', 'since the policy itself adds'],
    [role(restricted('ValidateSet = 1')), role("'Get-*'"), '', 'are lifted by "Get-*" of "b"'],
    [role(restricted('ValidateSet = 1')), role(restricted('')), '', 'are lifted'],
    [role(restricted('ValidateSet = 1')), role(restricted("ValidatePattern = '2'")), '', 'are lifted'],
    [role(restricted('ValidateSet = 1')), '@{}', 'allowedCommands: [Get-Date]', 'of the policy itself'],
    [
      role("'Install-M*'"),
      "@{ ModulesToImport = 'PowerShellGet' }",
      '',
      'hands over the machine: Install-Module',
    ],
    [defining(1), defining(2), '', 'define the function f in two ways'],
  ])('warns of case %#', async (a, b, more, message) => {
    expect(await merge(a, b, more)).toEqual([expect.stringContaining(message)]);
  });

  test.each([
    [role("'Remove-Item'"), role("'Get-Host'")],
    [role("'Remove-Item'", "VisibleProviders = 'FileSystem'"), files],
    [role(restricted('ValidateSet = 1')), role(restricted('ValidateSet = 2'))],
    [role(restricted('ValidateSet = 1')), role("'Tools\\*'")],
    [defining(1), defining(1)],
  ])('is silent on case %#', async (a, b) => {
    expect(await merge(a, b)).toEqual([]);
  });
});

describe('an override', () => {
  test('loads in one form', async () => {
    const fields =
      'additionalBlockedCommands: |\n  Get-A\n  Get-B\nadditionalBlockedPaths: ..\nauditLevel: full';
    const { first, said, folder } = await load(override(fields));
    expect(said).toEqual([]);
    expect(first).toEqual({
      ...{ kind: 'ProfileOverride', name: 'o', baseProfile: 'read-only', enabled: true, auditLevel: 'Full' },
      ...{
        additionalBlockedCommands: ['Get-A', 'Get-B'],
        additionalBlockedPaths: [folder],
        additionalAllowedPaths: [],
      },
    });
  });

  test.each([
    [override('additionalBlockedCommand: [Get-A]'), ['read-only']],
    [override('additionalBlockedCommands: Get-A, Get-B'), ['read-only']],
    [override('enabled: perhaps'), ['read-only']],
    [override('broken: false'), ['read-only']],
    [override().replace('Override', 'Overide'), ['read-only']],
    [override().replace('baseProfile', 'base_profile'), ['read-only']],
    [override().replace('name: o', ''), ['read-only']],
    [`${override()}---\n${override('', 'own')}`, ['own', 'read-only']],
    [`${policy('')}${override()}`, ['read-only']],
    [`a: "\n${override()}# baseProfile: own`, ['read-only']],
    [Buffer.from(override('# é'), 'latin1'), ['read-only']],
    [override('enabled: false\nadditional: 1'), []],
    [`${override()}---\nkind: Policy`, []],
  ])('that cannot be read denies its base: case %#', async (text, denied) => {
    expect((await load({ 'items/a.yaml': text })).denied).toEqual(denied);
  });

  test.each(['[', 'kind: ProfileOverride\nname: o', 'kind: ProfileOveride\nname: o'])(
    'keeps denying what the store held while its file is %j',
    async (text) => {
      const broken = await load(text, await load(override()));
      const later = await load({}, broken);
      expect([broken.denied, later.denied]).toEqual([['read-only'], ['read-only']]);
      expect((await load(override(), later)).denied).toEqual([]);
      expect((await load(policy(''), later)).denied).toEqual([]);
    },
  );

  test('denies its base when the items folder is gone', async () => {
    const before = await load(override());
    rmSync(join(before.folder, 'items'), { recursive: true });
    expect((await load({}, before)).denied).toEqual(['read-only']);
  });
});

test.each([
  [
    override('', 'readonly'),
    'No profile is named "readonly", so the override has no effect. Did you mean "read-only"?',
  ],
  [override('additionalBlockedPaths: [nowhere]'), 'names nothing'],
  [override('additionalBlockedCommands: [Get-A]', 'OWN'), 'is advisory'],
  ['kind: TrustedScript\nname: t\nscripts: [none]', 'The trusted script "none" does not exist'],
  ['kind: TrustedScript\nname: t\nallowedProfiles: [own, none]', 'No profile is named "none"'],
  [policy('none'), 'The capability "none" does not exist, so whoever depends on it is denied'],
])('%j loads with one warning', async (text, message) => {
  const { items, findings } = await load(text);
  expect(findings).toMatchObject([{ severity: 'warning', message: expect.stringContaining(message) }]);
  expect(items).toHaveLength(1);
});

describe('a session configuration', () => {
  async function imported(text, others = {}, prefix = undefined) {
    const folder = tempFolder();
    writeFiles(folder, { 'S.pssc': text, ...others });
    const items = join(folder, 'items');
    return {
      folder,

      into: items,
      result: await importSession(join(folder, 'S.pssc'), dataFiles, { items, prefix }),
    };
  }

  test('becomes items that load, and what is lost is listed', async () => {
    const session = await imported(
      `@{ SessionType = 'Empty'; LanguageMode = 'ConstrainedLanguage'; MountUserDrive = $false
        RequiredGroups = @{ And = 'a', 'b' }
        VisibleCmdlets = 'Get-All'
        roledefinitions = @{
          'A\\Ops: #1' = @{ RoleCapabilities = 'One'; RoleCapabilityFiles = 'x\\One.psrc' }
          'B\\Ops 1' = @{ visiblefunctions = 'Get-Inline'; RoleCapabilityFiles = 'x/One.psrc', 'C:\\W.psrc', 'D:\\W.psrc' } } }`,
      { 'x/One.psrc': role("'Get-X'"), 'modules/A/RoleCapabilities/One.psrc': role("'Get-One'") },
    );
    saveImport(session.result, session.into);
    expect(session.result.lost.map(({ line, message }) => `${line} ${message}`)).toEqual([
      expect.stringMatching(/^2 RequiredGroups/),
      expect.stringMatching(/^5 The module that holds "One"/),
      expect.stringMatching(/^6 .* to W.psrc/),
      expect.stringMatching(/^6 .* to 2\/W.psrc/),
    ]);
    expect(session.result.files.get('s.yaml')).toContain('claimType: groups\nclaimValue: "A\\\\Ops: #1"');
    const { grants, items } = await load(
      { 'items/W.psrc': role("'Get-C'"), 'items/2/W.psrc': role("'Get-D'") },
      session,
    );
    const policies = items.flatMap(({ item }) =>
      item.kind === 'Policy' ? [[item.name, item.capabilities.map((name) => grants[name])]] : [],
    );
    expect(policies).toEqual([
      ['ops-1', ['Get-All', 'Get-One', 'Get-X']],
      ['ops-1-2', ['Get-All', 'Get-X', 'Get-C', 'Get-D', 'Get-Inline']],
    ]);
  });

  test('takes no name that an item has, unless it is given a prefix', async () => {
    const args = ['@{ RoleDefinitions = @{ P = @{} } }', { 'items/a.yaml': policy('') }];
    await expect(imported(...args)).rejects.toThrow('The Policy "p" exists already');
    expect((await imported(...args, 'jea/')).result.files.get('jea-s.yaml')).toContain('name: jea/p');
  });

  test.each([
    ['@{}', 'no RoleDefinitions'],
    ['@{ RoleDefinitions = Get-Content x }', 'A command'],
    ["@{ RoleDefinitions = @{ g = 'One' } }", 'must be a hashtable'],
    ["@{ RoleDefinitions = @{ g = @{ RoleCapability = 'a' } } }", 'Did you mean "RoleCapabilities"'],
    ["@{ RoleDefinitions = @{ g = @{ RoleCapabilityFiles = 'a.ps1' } } }", 'not a .psrc file'],
  ])('%s imports nothing', async (text, message) => {
    const { files, findings } = (await imported(text)).result;
    expect(findings).toMatchObject([
      { severity: 'error', line: 1, message: expect.stringContaining(message) },
    ]);
    expect(files.size).toBe(0);
  });
});

test('a ban, a disabled built-in role and a request limit outlast an error in their file, and nothing else does', async () => {
  const text = `{kind: Identity, name: gone, issuer: ldap, enabled: false, roles: [Reader]}
---
{kind: Identity, name: ada, roles: [Reader]}
---
{kind: Role, name: Operator, disabled: true, claimType: a, claimValue: b}
---
{kind: Role, name: limited, requestLimit: 3, roles: [Reader], claimType: a, claimValue: b}
`;
  const broken = await load(`${text}: [`, await load(text));
  expect((await load(`${text}: [[`, broken)).items).toEqual(broken.items);
  expect(broken.items.map(({ item }) => item)).toMatchObject([
    { name: 'gone', enabled: false, roles: [] },
    { name: 'Operator', disabled: true, claimType: undefined },
    { name: 'limited', requestLimit: 3, roles: [], claimType: 'a' },
  ]);
  expect((await load('# none', broken)).items).toEqual([]);
});

test('a ban holds beside a namesake at its issuer, though both are refused', async () => {
  const ada = (name, fields) => `{kind: Identity, name: ${name}, issuer: ldap, ${fields}}\n---\n`;
  const text = ada('ada', 'roles: [Reader]') + ada('ADA', 'enabled: false, roles: [Reader]');
  const first = await load(text);
  for (const { items } of [first, await load(text, first)])
    expect(items.map(({ item }) => item)).toEqual([
      { kind: 'Identity', name: 'ADA', issuer: 'ldap', enabled: false, roles: [] },
    ]);
});
