import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { secretFieldsOf, writtenKinds } from './item-kinds.ts';

const read = (name) =>
  parse(readFileSync(new URL(`v1/${name}`, import.meta.url), 'utf8'), { maxAliasCount: -1 });
const { definitions } = read('items.schema.json');

test('the OpenAPI document lists the kinds that people write', () => {
  expect(read('openapi.yaml').components.schemas.Kind.enum).toEqual(writtenKinds);
});

test.each(writtenKinds)('each field of %s that can come from a secret source is sealed', (kind) => {
  const sourced = Object.entries(definitions[`${kind}Item`].properties)
    .filter(([, { $ref }]) => $ref?.endsWith('/SecretSource'))
    .map(([field]) => field.replace(/From$/, ''));
  expect(secretFieldsOf(kind)).toEqual(expect.arrayContaining(sourced));
});
