import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadItems } from '../../libs/access/items/index.ts';
import { fitsPattern, rolesByClaim } from '../../libs/access/roles/claim-rules.ts';
import { runPwshgate, tempFolder, writeFiles } from '../support/index.ts';

const guid = '0b6f3c1e-0000-4000-8000-00000000000a';

function folderWith(fields) {
  const folder = tempFolder();
  writeFiles(folder, { 'items/role.yaml': `kind: Role\nname: Deployers\n${fields}\n` });
  return join(folder, 'items');
}

test('a pattern means what the anchored regular expression would', () => {
  const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  const agrees = (value, pattern) =>
    fitsPattern(value, pattern) ===
    new RegExp(`^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`, 'su').test(value);
  fc.assert(fc.property(text('a', 'A', '*', '\n', '😀'), text('a', 'A', '*', '?'), agrees), {
    seed: 1,
    numRuns: 5000,
  });
});

test('a pattern that would keep a regular expression busy for years is answered', () => {
  expect(fitsPattern('a'.repeat(60_000), `${'*a'.repeat(500)}b`)).toBe(false);
});

test.each([
  ['sub', { claimPattern: 'repo:acme/web:*' }, 'repo:acme/web:ref:refs/heads/main', true],
  ['sub', { claimPattern: 'repo:acme/web:*' }, 'repo:acme/web2:ref:refs/heads/main', false],
  ['sub', { claimPattern: 'repo:*/main' }, 'repo:acme/MAIN', false],
  ['sub', { claimValue: 'repo:acme/web:*' }, 'repo:acme/web:x', false],
  ['actor', { claimPattern: '*[bot]' }, 'renew[bot]', true],
  ['email', { claimPattern: '*@corp.example' }, 'ada@corpxexample', false],
  ['groups', { claimPattern: 'cn=dns-*,dc=corp' }, 'CN=DNS-East,DC=corp', true],
  ['oid', { claimValue: guid }, guid.toUpperCase(), true],
  ['sub', { claimValue: guid }, guid, true],
  ['sub', { claimValue: guid }, guid.toUpperCase(), false],
  ['sub', { claimValue: guid.toUpperCase() }, guid, true],
  ['sub', { claimPattern: '0b6f*' }, guid.toUpperCase(), false],
  ['sub', { claimValue: 'cn=a,dc=corp' }, 'cn=A,dc=corp', false],
])('%s with %j takes %s: %s', (type, fields, value, expected) => {
  const find = rolesByClaim([{ claimType: type.toUpperCase(), ...fields }]);
  expect(find({ type, value })).toHaveLength(expected ? 1 : 0);
  expect(find({ type: 'other', value })).toEqual([]);
});

test.each([
  ['claimType: sub\nclaimValue: repo:acme/web:*', 'warning', 4, 'use claimPattern'],
  ['claimType: ref\nclaimValue: refs/tags/v?', 'warning', 4, 'use claimPattern'],
  ["claimType: sub\nclaimPattern: '*'", 'warning', 4, 'everyone'],
  ['claimType: sub\nclaimPattern: ^repo:acme/.*', 'warning', 4, 'no regular expression'],
  ['claimType: sub\nclaimPattern: repo:acme*', 'warning', 4, 'other owners'],
  ['claimPattern: a*', 'error', 3, 'claimType and claimPattern together'],
  ['claimType: sub', 'error', 3, 'give claimPattern'],
  ['claimType: sub\nclaimValue: a\nclaimPattern: a*', 'error', 5, 'not both'],
  ['claimType: sub\nclaimPattern: a*\npolicyScript: $true', 'error', 5, 'not both'],
])('%j gets one %s', (fields, severity, line, words) => {
  expect(loadItems(folderWith(fields)).findings).toMatchObject([
    { severity, line, message: expect.stringContaining(words) },
  ]);
});

test("a URL's query is no wildcard", () => {
  expect(loadItems(folderWith('claimType: org\nclaimValue: https://corp.example/?id=1')).findings).toEqual(
    [],
  );
});

test('explain gives a role by its pattern', async () => {
  const items = folderWith('claimType: sub\nclaimPattern: repo:acme/web:*\nroles: [Execute]');
  const explain = async (sub) =>
    (await runPwshgate(['explain', '--items', items, '--claim', `sub=${sub}`, '-c', '1'])).stdout;
  expect(await explain('repo:acme/web:pull_request')).toContain('Deployers');
  expect(await explain('repo:acme/WEB:pull_request')).toMatch(/^(?!.*Deployers).*by claims/s);
});
