import { expect, test } from 'vitest';
import { argumentsJson, parametersOf } from './arguments.ts';

const sent = (schema, entry, required = []) =>
  argumentsJson(
    parametersOf({ properties: { A: schema }, required }),
    new Map(entry === undefined ? [] : [['A', entry]]),
  );

test.each([
  [{ type: 'integer' }, ' +007 ', '7'],
  [{ type: 'integer' }, '9007199254740993', '9007199254740993'],
  [{ type: 'number' }, '-0.50', '-0.50'],
  [{ type: 'number' }, '1,5', '"1,5"'],
  [{ type: 'integer' }, '1,"Admin":true', '"1,\\"Admin\\":true"'],
  [{ type: 'string' }, ' 007 ', '" 007 "'],
  [{ type: 'string', default: 'x' }, '', '""'],
  [{}, '5', '"5"'],
  [{ default: true }, false, 'false'],
  [{ default: 3 }, '10', '10'],
  [{ default: ['a', 'b'] }, 'a', '["a"]'],
  [{ type: 'boolean', default: true }, false, 'false'],
  [{ type: 'boolean' }, 'false', 'false'],
  [{ type: ['integer', 'null'], enum: [1, 2, null] }, '2', '2'],
  [{ type: 'array', items: { type: 'integer' } }, '1\r\n\n 2', '[1,2]'],
  [{ type: 'array', items: { type: 'string', enum: ['a', 'b'] }, default: ['a'] }, [], '[]'],
  [{ type: 'object' }, '{"n": 9007199254740993}', '{"n": 9007199254740993}'],
  [{ type: 'string', format: 'date-time' }, '2030-01-31T08:00', `"${new Date(2030, 0, 31, 8).toJSON()}"`],
])('%j with %j is sent as %s', (schema, entry, json) => {
  expect(sent(schema, entry)).toEqual({ json: `{"A":${json}}`, faults: [] });
});

test.each([
  [{ type: 'string' }, undefined],
  [{ type: 'integer', default: 5 }, '5'],
  [{ type: 'integer', default: 5 }, ''],
  [{ type: 'boolean', default: false }, undefined],
  [{ type: 'boolean' }, ''],
])('%j with %j is left to the script', (schema, entry) => {
  expect(sent(schema, entry).json).toBe('{}');
});

test('text that is not one JSON value adds no argument', () => {
  expect(sent({ type: 'object' }, '{},"Admin":true')).toMatchObject({ json: '{}', faults: [{ field: 'A' }] });
});

test("only the chosen set's parameters are sent, with the switch that chooses it", () => {
  const schema = {
    properties: {
      Name: { type: 'string' },
      All: { type: 'boolean', default: false, 'x-powershell-type': 'switch' },
    },
    anyOf: [
      { title: 'One', required: ['Name'], properties: { All: false } },
      { title: 'Every', required: ['All'], properties: { Name: false } },
    ],
  };
  const entries = new Map([['Name', 'a']]);
  expect(['One', 'Every'].map((set) => argumentsJson(parametersOf(schema, set), entries).json)).toEqual([
    '{"Name":"a"}',
    '{"All":true}',
  ]);
});

test('a mandatory [bool] starts unticked, and a set that nothing chooses is not left to another', () => {
  const schema = {
    properties: { DeleteData: { type: 'boolean', 'x-powershell-type': 'bool' }, Only: { type: 'string' } },
    anyOf: [
      { title: 'Everything', required: ['DeleteData'], properties: { Only: false } },
      { title: 'Some', required: ['DeleteData'], properties: {} },
    ],
  };
  expect(argumentsJson(parametersOf(schema), new Map())).toEqual({
    json: '{"DeleteData":false}',
    faults: [],
  });
  expect(argumentsJson(parametersOf(schema, 'Some'), new Map()).faults).toMatchObject([{ field: 'Only' }]);
});

test('mandatory text is sent empty only where the script allows that', () => {
  expect(sent({ type: 'string' }, undefined, ['A']).json).toBe('{"A":""}');
  expect(sent({ type: 'string', minLength: 1 }, undefined, ['A']).json).toBe('{}');
});
