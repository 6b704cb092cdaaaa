import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../libs/base/package/index.ts';
import { breaks } from './breaks.ts';
import { readLines, releasePath, releases } from './releases.ts';
import { surface } from './surface.ts';

const harmless = parse(readFileSync(packagePath('test', 'released', 'harmless.yaml'), 'utf8')) ?? {};
const recorded = (release) => new Map(readLines(releasePath(release, 'surface.jsonl')));

let today: Map<string, object>;
beforeAll(async () => {
  today = await surface();
});

test('a program written against a release keeps working', () => {
  const found = new Set(releases().flatMap((release) => breaks(recorded(release), today)));
  expect([...found].sort()).toEqual(Object.keys(harmless).sort());
});

describe('the comparison', () => {
  const after = (name, change) => {
    const changed = recorded('0.1.0');
    change(changed.get(name), changed);
    return breaks(recorded('0.1.0'), changed);
  };
  const drop = (field) => (schema) => delete schema.properties[field];
  const set = (field, more) => (schema) => Object.assign(schema.properties[field], more);
  const demand = (field) => (schema) =>
    Object.assign(schema, { required: [...(schema.required ?? []), field] });
  const shorten = (schema) => schema.enum.shift();

  test.each([
    ['routes', shorten, /^routes lost/],
    ['variables', shorten, /^variables lost "PWSHGATE_/],
    ['error codes', shorten, /lost "400 bad-request"/],
    ['audit actions', shorten, /lost "requestReceived/],
    ['command pwshgate dev', drop('--port'), /dev: --port is gone/],
    ['command pwshgate dev', demand('--data'), /--data is now required/],
    ['command pwshgate dev', set('--port', { type: 'boolean' }), /--port is now only of type boolean/],
    ['command pwshgate run', drop('PWSHGATE_URL'), /PWSHGATE_URL is gone/],
    ['command pwshgate jobs list', (_, all) => all.delete('command pwshgate jobs list'), /list is gone/],
    ['request GET /v1/audit', drop('query wait'), /query wait is gone/],
    ['body RunRequest', drop('arguments'), /^request POST \/v1\/runs: .*arguments is gone/],
    ['body Problem', (schema) => schema.required.pop(), /^answer .* may now be absent/],
    ['type LdapSettings', drop('caFile'), /^type Settings: ldap: caFile is gone/],
    ['type LdapSettings', set('timeoutSeconds', { type: 'integer' }), /only of type integer/],
    ['type LdapSettings', set('timeoutSeconds', { maximum: 299 }), /now has maximum 299/],
    ['type RoleItem', demand('policy'), /^type Item \(Role\): policy is now required/],
    ['type RoleItem', set('claimType', { pattern: '^a' }), /claimType now has pattern/],
    ['type RoleItem', set('claimType', { enum: ['groups'] }), /claimType now takes only/],
    ['type RoleItem', set('roles', { items: { type: 'string', minLength: 2 } }), /items now has minLength 2/],
    ['type Item', (schema) => schema.oneOf.pop(), /^type Item/],
    ['type Work', drop('startBy'), /startBy is gone/],
    ['type AuditRecord', drop('user'), /AuditRecord: user is gone/],
    ['type AuditRecord', (schema) => schema.required.pop(), /may now be absent/],
  ])('notices change %#, to %s', (name, change, expected) => {
    expect(after(name, change)).toContainEqual(expect.stringMatching(expected));
  });

  test.each([
    ['routes', (schema) => schema.enum.push('GET /v1/new')],
    ['type RoleItem', (schema) => Object.assign(schema.properties, { more: { type: 'string' } })],
    ['type LdapSettings', set('timeoutSeconds', { maximum: 301, type: ['number', 'string'] })],
    ['type LdapSettings', (schema) => schema.required.pop()],
    ['body Problem', demand('more')],
    [
      'type LdapSettings',
      ({ properties }, all) => {
        all.set('type Url', properties.url);
        properties.url = { anyOf: [{ type: 'array' }, { $ref: 'type Url' }] };
      },
    ],
  ])('lets addition %# pass, to %s', (name, change) => {
    expect(after(name, change)).toEqual([]);
  });
});
