import { expect, test } from 'vitest';
import { auditAdvice, auditedArguments, undeclaredInput } from './index.ts';

const parameter = (name, kind = 'string', aliases = []) => ({ name, kind, aliases, sets: [], patterns: [] });
const signature = {
  parameters: [
    parameter('UserName', 'any', ['Login']),
    parameter('User'),
    parameter('Pin', 'secure-string', ['Code']),
  ],
};
const audited = (entry, json) => auditedArguments(signature, [entry], { json })[entry];

test.each([
  ['UserName', '{"-LOGIN":"ann"}', 'ann'],
  ['login', '{"usern":"ann"}', 'ann'],
  ['UserName', '{"User\\u200bName":"ann"}', 'ann'],
  ['UserName', '{"User":"bob"}', undefined],
  ['UserName', '{"UserName":"ann","Login":"bob"}', '[ann, bob]'],
  ['UserName', '{"UserName":[9007199254740993,null]}', '[9007199254740993, null]'],
  ['UserName', '{"UserName":{"userName":"ann","Password":"tulip"}}', '{userName: ann, Password: ***}'],
  ['UserName', '{"UserName":"is tulip","Pin":"tulip"}', 'is ***'],
  ['Code', '{"p":"1"}', '***'],
  ['UserName', JSON.stringify({ UserName: 'x'.repeat(9999) }), `${'x'.repeat(256)}…`],
])('case %#: the log shows %s', (entry, json, shown) => {
  expect(audited(entry, json)).toBe(shown);
});

test('an entry that is undeclared or secure gets a warning', () => {
  expect(['login', 'Ticket', 'Pin'].map((entry) => auditAdvice(signature, entry))).toEqual([
    undefined,
    expect.stringContaining('does not declare'),
    expect.stringContaining('secure value'),
  ]);
});

test.each([
  { cliXml: '<Objs/>' },
  { returnVariables: ['token'] },
  { asVariables: true },
  { json: '{"__proto__":1}' },
])('a script with runAs does not take %j', (input) => {
  expect(undeclaredInput(signature, input)).toHaveLength(1);
});
