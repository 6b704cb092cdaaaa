import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { SchemaObject, ValidateFunction } from 'ajv';

const require = createRequire(import.meta.url);
const root = dirname(require.resolve('#package'));
const folder = join(root, 'contracts', 'v1');

/** Every JSON schema in contracts/v1. */
export const schemas: SchemaObject[] = readdirSync(folder)
  .filter((name) => name.endsWith('.schema.json'))
  .map((name) => JSON.parse(readFileSync(`${folder}/${name}`, 'utf8')));

/** Checking stops at the first error. Filling reports every error, and adds the defaults to the value. */
type Mode = 'checking' | 'filling';

/** Returns a look-up of validators by type name, such as Settings or Reply. The build compiles them. */
export function validators(mode: Mode = 'checking'): <T>(name: string) => ValidateFunction<T> {
  const loaded = new Map<string, ValidateFunction>();
  const load = (name: string): ValidateFunction => {
    const home = schemas.find((schema) => schema.title === name || schema.definitions?.[name]);
    const validate = home && require(join(root, 'dist/contracts/validators', mode, `${home.$id}.cjs`))[name];
    if (!validate) throw new Error(`No contract is named ${name}.`);
    loaded.set(name, validate);
    return validate;
  };
  return <T>(name: string) => (loaded.get(name) ?? load(name)) as ValidateFunction<T>;
}
