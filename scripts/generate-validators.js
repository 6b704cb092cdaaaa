// Compiles the JSON Schemas in contracts/v1 to code, which would otherwise be a quarter of each process's start.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';

const schemaFolder = new URL('../contracts/v1/', import.meta.url);

/** As contracts/schemas.ts describes them. */
const modes = { checking: {}, filling: { allErrors: true, useDefaults: true } };

/** Writes <mode>/<schema's $id>.cjs, which exports a validator for each of that schema's names. */
export function generateValidators(folder) {
  const schemas = readdirSync(schemaFolder)
    .filter((name) => name.endsWith('.schema.json'))
    .map((name) => JSON.parse(readFileSync(new URL(name, schemaFolder), 'utf8')));
  for (const [mode, options] of Object.entries(modes)) {
    // The schemas are checked by a test.
    const common = { schemas, validateSchema: false, strict: false, code: { source: true, optimize: false } };
    const ajv = new Ajv({ ...common, ...options });
    mkdirSync(join(folder, mode), { recursive: true });
    for (const { $id, title, definitions = {} } of schemas) {
      const named = Object.keys(definitions).map((name) => [name, `${$id}#/definitions/${name}`]);
      const code = standaloneCode(ajv, { ...Object.fromEntries(named), ...(title && { [title]: $id }) });
      writeFileSync(join(folder, mode, `${$id}.cjs`), code);
    }
  }
}
