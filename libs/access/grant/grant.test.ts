import fc from 'fast-check';
import { expect, it } from 'vitest';
import { finderOf } from '../../../test/support/items.ts';
import { isWithin } from '../../base/files/index.ts';
import { loadSettings } from '../../settings/index.ts';
import {
  compileGrant,
  Denied,
  findSources,
  grantsRoot,
  Rulebook,
  runspaceRights,
  whoRefuses,
} from './index.ts';

const builtIn = [
  'Get-Date',
  'Get-Item',
  'Remove-Item',
  'Invoke-Expression',
  'New-PSSession',
  'Out-File',
  'Start-Process',
];
const catalogue = {
  modules: [
    { name: 'Core', builtIn: true, commands: builtIn },
    {
      name: 'Dns',
      builtIn: false,
      commands: ['Get-Zone', 'Remove-Zone'],
      details: { 'Get-Zone': { parameters: [], positional: [] } },
    },
  ],
  aliases: { del: 'Remove-Item' },
  programs: ['uname', 'sh'],
  constrainedTypes: {},
};
const commandNames = [...builtIn, 'Get-Zone', 'Remove-Zone', 'del', 'uname', 'sh', '/opt/tool'];
const pathNames = ['/srv', '/srv/a', '/srv/b', '/content', '/var'];
const defaults = { ...loadSettings({ env: {} }).settings, fileRoots: { Content: '/content' } };

const optional = (fields) => fc.record(fields, { requiredKeys: [] });
const commands = fc.subarray(commandNames);
const paths = fc.subarray(pathNames);
const sandbox = fc.oneof(
  fc.constant('host'),
  fc.record({ read: paths, write: paths, network: fc.boolean() }),
);
const modules = fc.subarray(['Dns']);
const providers = fc.subarray(['FileSystem', 'Environment']);
const auditLevel = fc.constantFrom('None', 'Violations', 'Standard', 'Full');
const withBasics = (basics, more) =>
  fc.tuple(fc.record(basics), optional(more)).map((parts) => Object.assign({}, ...parts));

const customProfile = withBasics(
  { fullLanguage: fc.boolean(), auditLevel, enforcement: fc.constantFrom('Enforce', 'Enforce', 'Audit') },
  {
    ...{ allowedCommands: commands, blockedCommands: commands, allowedPrograms: commands },
    ...{ blockedKinds: fc.subarray(['writing', 'dangerous']), allowedPaths: paths, blockedPaths: paths },
    ...{ modules, providers, sandbox },
  },
);
const profileName = fc.constantFrom(
  'unrestricted',
  'read-only',
  'read-only-strict',
  'content-editor',
  'one',
  'two',
);
const rootNames = ['Temp', 'Content', 'Media'];
const transfers = optional({ upload: fc.subarray(rootNames), download: fc.subarray(rootNames) });
const policy = withBasics(
  { fullLanguage: fc.boolean(), auditLevel, modules, approvedScripts: fc.subarray(['a', 'b']) },
  { allowedCommands: commands, providers, sandbox, transfers },
).map((fields) => ({ kind: 'Policy', name: 'p', capabilities: [], pool: 'default', ...fields }));
const trust = fc
  .record({ scripts: fc.subarray(['a', 'b']), allowedProfiles: fc.array(profileName, { maxLength: 2 }) })
  .map((fields) => ({ kind: 'TrustedScript', name: 't', enabled: true, ...fields }));
const world = fc.record({
  profiles: fc.record({ one: customProfile, two: customProfile }),
  policy: fc.option(policy, { nil: undefined }),
  profile: profileName,
  trust,
});

function grantOf({ profiles, policy, profile, trust }, { scopes = [], more = [] } = {}) {
  const settings = { ...defaults, profiles };
  const items = finderOf([policy ?? [], trust ?? [], more].flat());
  const sources = findSources({ policy: policy?.name, profile, scopes }, items, settings);
  return sources instanceof Denied ? sources : compileGrant(sources, { enabled: true }, settings);
}

/** Everything that a grant lets its holder do, as a list of words. */
function powersOf(grant) {
  const rulebook = new Rulebook(grant, catalogue, 'inline');
  const stored = runspaceRights(new Rulebook(grant, catalogue, 'stored'));
  const { read, write, network } =
    grant.sandbox === 'host' ? { read: [], write: ['/'], network: true } : grant.sandbox;
  const under = (folders, path) => folders.some((folder) => isWithin(path, folder));
  const passes = (path) =>
    grant.pathRules.every(
      ({ enforced, allowed = ['/'], blocked }) =>
        !enforced || (under(allowed, path) && !under(blocked, path)),
    );
  const loads = (module) =>
    stored.fullLanguage || stored.modules.includes(module) || module in stored.moduleCommands;
  return [
    ...commandNames.filter((name) => rulebook.grants(name)),
    ...['uname', 'sh']
      .filter((name) => stored.programs?.includes(name) ?? true)
      .map((name) => `stored ${name}`),
    ...(stored.shownPrograms ?? []).map((path) => `read ${path}`),
    ...(stored.parameterRules?.some(({ command }) => command === 'Start-Process')
      ? []
      : ['start any program']),
    ...['a', 'b'].filter((name) => !whoRefuses(grant, name)).map((name) => `script ${name}`),
    ...['FileSystem', 'Environment', 'Alias'].filter((name) => rulebook.grantsProvider(name)),
    ...['upload', 'download'].flatMap((direction) =>
      rootNames
        .filter((root) => grantsRoot(grant.transfers[direction], root))
        .map((root) => `${direction} ${root}`),
    ),
    ...pathNames.filter(passes).map((path) => `path ${path}`),
    ...pathNames.filter((path) => under([...read, ...write], path)).map((path) => `read ${path}`),
    ...pathNames.filter((path) => under(write, path)).map((path) => `write ${path}`),
    ...['None', 'Violations', 'Standard', 'Full'].slice(
      ['None', 'Violations', 'Standard', 'Full'].indexOf(grant.auditLevel) + 1,
    ),
    ...Object.entries({
      network,
      host: grant.sandbox === 'host',
      full: grant.fullLanguage,
      constructs: !grant.constrainedBy,
      Dns: loads('Dns'),
    })
      .filter(([, held]) => held)
      .map(([name]) => name),
  ];
}

it('never lets a scope widen the rights of a shared secret, or quieten its audit', () => {
  let narrowed = 0;
  const property = fc.property(
    world,
    fc.array(profileName, { minLength: 1, maxLength: 2 }),
    (given, scopes) => {
      const [before, after] = [grantOf(given), grantOf(given, { scopes })].map(powersOf);
      expect(before).toEqual(expect.arrayContaining(after));
      if (after.length < before.length) narrowed++;
    },
  );
  fc.assert(property, { seed: 21, numRuns: 600 });
  expect(narrowed).toBeGreaterThan(200);
});

const policyWith = (fields, name = 'p') => ({
  ...{ kind: 'Policy', name, fullLanguage: false, auditLevel: 'None', pool: 'default' },
  ...{ modules: [], approvedScripts: [], capabilities: [], ...fields },
});
const both = { transfers: { upload: ['Temp', 'media'], download: ['Temp'] } };
const editable = ['Content', 'Media', 'Layout'];

it.each([
  [{}, 'unrestricted', [], []],
  [{ fullLanguage: true }, 'unrestricted', undefined, undefined],
  [{ fullLanguage: true, transfers: { download: ['Log'] } }, 'unrestricted', [], ['Log']],
  [{ fullLanguage: true }, 'read-only', [], []],
  [both, 'read-only', [], ['Temp']],
  [both, 'read-only-strict', [], ['Temp']],
  [both, 'content-editor', ['media'], []],
  [undefined, 'content-editor', editable, editable],
])('gives the policy %j under %s its transfers', (fields, profile, upload, download) => {
  expect(grantOf({ policy: fields && policyWith(fields), profile }).transfers).toEqual({ upload, download });
});

it.each([
  [{ transfers: { upload: ['Log'] } }, { upload: ['Log', 'Temp', 'media'], download: ['Temp'] }],
  [{ fullLanguage: true, transfers: {} }, both.transfers],
  [{ fullLanguage: true }, { upload: undefined, download: undefined }],
])("unites a role's transfers with those of %j", (fields, united) => {
  const roles = ['a', 'b'].map((name) => ({ kind: 'Role', name, policy: name, capabilities: [] }));
  const items = finderOf([...roles, policyWith(both, 'a'), policyWith(fields, 'b')]);
  const sources = findSources({ roles: ['a', 'b'], scopes: [] }, items, defaults);
  expect(compileGrant(sources, { enabled: true }, defaults).transfers).toEqual(united);
});

const overrideOf = (baseProfile, fields) => ({
  kind: 'ProfileOverride',
  name: 'o',
  baseProfile,
  enabled: true,
  ...fields,
});

it('never lets an override unblock what its base blocks', () => {
  const additions = optional({
    ...{ additionalAllowedCommands: commands, additionalBlockedCommands: commands },
    ...{ additionalAllowedPaths: paths, additionalBlockedPaths: paths, auditLevel },
  });
  let blockedByBase = 0;
  const property = fc.property(world, additions, (given, fields) => {
    const base = grantOf({ ...given, policy: undefined });
    const after = powersOf(
      grantOf({ ...given, policy: undefined }, { more: [overrideOf(given.profile, fields)] }),
    );
    const rulebook = new Rulebook(base, catalogue, 'inline');
    // What is merely not listed may be added. What is blocked may not.
    const isBlocked = (name) =>
      /blocklist|hand over|can change|may not load/.test(
        rulebook.objectionTo(rulebook.commands.resolve(name))?.advice ?? '',
      );
    const blockedPaths = base.pathRules.flatMap(({ enforced, blocked }) => (enforced ? blocked : []));
    const blocked = [...commandNames.filter(isBlocked), ...blockedPaths.map((path) => `path ${path}`)];
    blockedByBase += blocked.length;
    expect(after.filter((power) => blocked.includes(power))).toEqual([]);
  });
  fc.assert(property, { seed: 22, numRuns: 600 });
  expect(blockedByBase).toBeGreaterThan(400);
});

it('denies under a profile whose override cannot be read, and under no other', () => {
  const more = [overrideOf('Read-Only', { broken: true })];
  expect(grantOf({ profile: 'read-only' }, { more })).toBeInstanceOf(Denied);
  expect(grantOf({ profile: 'unrestricted' }, { more, scopes: ['read-only'] })).toBeInstanceOf(Denied);
  expect(grantOf({ profile: 'content-editor' }, { more })).toMatchObject({ profile: 'content-editor' });
});

it.each([
  ['read-only', [], { read: ['/var', '/srv'], write: [] }],
  ['read-only-strict', [], { read: ['/var', '/srv'], write: [] }],
  ['unrestricted', ['read-only'], { read: ['/var', '/srv'], write: [] }],
  ['content-editor', ['read-only'], { read: ['/content'], write: [] }],
  ['unrestricted', [], { read: ['/var'], write: ['/srv'] }],
])('mounts for inline scripts under %s with the scopes %j: %j', (profile, scopes, expected) => {
  const settings = { ...defaults, sandbox: { read: ['/var'], write: ['/srv'], network: false } };
  const grant = compileGrant(findSources({ profile, scopes }, finderOf([]), settings), {}, settings);
  expect(new Rulebook(grant, catalogue, 'inline').mounts).toEqual({
    sandbox: { ...expected, network: false },
  });
  expect(new Rulebook(grant, catalogue, 'stored').mounts.sandbox.write).not.toEqual([]);
});
