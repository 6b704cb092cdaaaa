import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { contract, schemas, validators } from './index.ts';

const names = schemas.flatMap((schema) => Object.keys(schema.definitions ?? {}));

it('holds schemas that are valid, with no unknown keyword and no name used twice', () => {
  const strict = new Ajv({ schemas, strict: false, strictSchema: true, code: { optimize: false } });
  for (const schema of schemas) expect(new Ajv().validateSchema(schema), schema.$id).toBe(true);
  for (const { $id, definitions = {} } of schemas) {
    for (const name of Object.keys(definitions)) {
      expect(strict.getSchema(`${$id}#/definitions/${name}`), name).toBeTypeOf('function');
      expect(validators()(name), name).toBeTypeOf('function');
    }
  }
  expect(new Set(names).size).toBe(names.length);
});

it.each([
  'GateRequest',
  'Work',
  'Reply',
  'Claim',
  'AuditEvents',
  'AuditRecord',
  'StoredItem',
  'ItemCommit',
  'Catalogue',
])('gives %s a version', (name) => {
  const shapes = schemas.map((schema) => (schema.title === name ? schema : schema.definitions?.[name]));
  expect(shapes.find(Boolean)).toMatchObject({
    required: expect.arrayContaining(['v']),
    properties: { v: { const: 1 } },
  });
});

it('lets a newer sender add a field, but not change the version or put a wildcard in a subject', () => {
  const parse = (fields: object) =>
    contract('Reply').parse(JSON.stringify({ v: 1, id: 'a', kind: 'done', ...fields }));
  expect(parse({ later: true })).toMatchObject({ later: true });
  expect(() => parse({ v: 2 })).toThrow(/\/v/);
  expect(() => parse({ id: 'a.>' })).toThrow(/\/id/);
});
