import { schemas } from '../../../contracts/index.ts';

/** The part of JSON Schema that guides reading. An empty one takes anything. */
export interface Schema {
  $ref?: string;
  type?: 'object' | 'array' | 'string' | 'boolean' | 'integer' | 'number';
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | false;
  default?: unknown;
}

export function schemaNamed(name: string): Schema {
  const home = schemas.find((schema) => schema.title === name || schema.definitions?.[name]);
  if (!home) throw new Error(`No contract is named ${name}.`);
  return home.title === name ? (home as Schema) : home.definitions[name];
}

/** Every form that a value may take, with references followed. */
export function formsOf(schema: Schema): Schema[] {
  if (schema.$ref) return formsOf(schemaNamed(schema.$ref.slice(schema.$ref.lastIndexOf('/') + 1)));
  return schema.anyOf ? schema.anyOf.flatMap(formsOf) : [schema];
}

export function fieldsOf(schema: Schema): [name: string, Schema][] {
  return formsOf(schema).flatMap((form) => Object.entries(form.properties ?? {}));
}
