import { readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../libs/base/package/index.ts';

export const openApi = parse(readFileSync(packagePath('contracts', 'v1', 'openapi.yaml'), 'utf8'), {
  maxAliasCount: -1,
});

const ajv = new Ajv2020({ strict: false, formats: { uuid: /^[\da-f-]{36}$/, 'date-time': /^\d{4}-.*Z$/ } });
const validators = new Map();
const contractHeader = /^(x-(spe|ratelimit|request)-|retry-after|www-authenticate)/;

export function schemaErrors(schema, value) {
  if (!validators.has(schema))
    validators.set(schema, ajv.compile({ ...schema, components: openApi.components }));
  const validate = validators.get(schema);
  return validate(value) ? [] : validate.errors;
}

function operationOf(method, target) {
  const path = target.split('?')[0].toLowerCase().replace(/\/+/g, '/');
  const patternOf = (template) =>
    new RegExp(`^${template.replace(/\{(name|path)\}$/, '.+').replace(/\{\w+\}/g, '[^/]+')}$`, 'i');
  const known = path.startsWith('/-/script/v2/')
    ? '/-/script/v2/{database}/{name}'
    : (Object.keys(openApi.paths).find((template) => patternOf(template).test(path)) ?? path);
  return (openApi.paths[known] ?? openApi.paths[`${known}/`] ?? openApi.paths[known.slice(0, -1)])?.[
    method.toLowerCase()
  ];
}

/** Fails unless the document describes this response: its status, type, body, and each of our headers. */
export function expectDocumented(method, target, { status, headers, text }) {
  const operation = operationOf(method, target);
  if (status === 204) return expect([operation.responses[status] !== undefined, text]).toEqual([true, '']);
  const type = headers['content-type'].split(';')[0];
  if (!operation || status === 431) {
    expect([status >= 400, type]).toEqual([true, 'application/problem+json']);
    expect(schemaErrors(openApi.components.schemas.Problem, JSON.parse(text))).toEqual([]);
    return;
  }
  const described = operation.responses[status];
  expect(described?.content, `${status} of ${operation.operationId}: ${text.slice(0, 300)}`).toHaveProperty([
    type,
  ]);
  expect(
    schemaErrors(described.content[type].schema, type.endsWith('json') ? JSON.parse(text) : text),
  ).toEqual([]);

  const names = Object.keys(described.headers).map((name) => name.toLowerCase());
  expect(Object.keys(headers).filter((name) => contractHeader.test(name) && !names.includes(name))).toEqual(
    [],
  );
  for (const [name, header] of Object.entries(described.headers)) {
    const { required, schema } = header.$ref
      ? openApi.components.headers[header.$ref.split('/').pop()]
      : header;
    const value = headers[name.toLowerCase()];
    if (value === undefined && !required) continue;
    expect(schemaErrors(schema, schema.type === 'integer' ? Number(value) : value), name).toEqual([]);
  }
}
