import { expect, test } from 'vitest';
import type { RunInput } from '../../../contracts/index.ts';
import { secureValuesIn } from './values.ts';

const names = { secure: ['Password', 'Code', 'Login'], plain: ['Pass', 'Note'] };
const json = (values: object): RunInput => ({ json: JSON.stringify(values) });
const table = (entries: Record<string, string>): string => {
  const listed = Object.entries(entries).map(([key, value]) => `<En><S N="Key">${key}</S>${value}</En>`);
  return `<Obj N="Value"><TN><T>System.Collections.Hashtable</T></TN><DCT>${listed.join('')}</DCT></Obj>`;
};
const cliXml = (entries: Record<string, string>): RunInput => ({ cliXml: `<Objs>${table(entries)}</Objs>` });
const text = (value: string): string => `<S N="Value">${value}</S>`;

test.each<[string, RunInput, string[]]>([
  ['a name, an alias and a start', json({ PASSWORD: 'a', code: 4711, log: ['c'] }), ['a', '4711', 'c']],
  ["not another parameter's whole name", json({ Pass: 'a', Note: 'b', Other: 'c' }), []],
  ['a name with a dash or an unseen character', json({ '-Code': 'a', 'Lo\u200bg': 'b' }), ['a', 'b']],
  ['not a user name', json({ Login: { UserName: 'a', password: 'b' } }), ['b']],
  ['a query', { values: [{ name: 'Code', value: 'a' }] }, ['a']],
  ['text in CliXml', cliXml({ Code: text('a&amp;_x000A_'), Note: text('b') }), ['a&\n']],
  ['a table in CliXml', cliXml({ Login: table({ userName: text('a'), password: text('b') }) }), ['b']],
  ['a secure string anywhere', cliXml({ Note: table({ deep: '<SS N="Value">6100e900</SS>' }) }), ['aé']],
  ["a starter's values", { maskedValues: ['a'] }, ['a']],
])('%s', (_what, input, expected) => {
  expect(secureValuesIn(input, names)).toEqual(expected);
});

test('a dynamic parameter may have any name that is not declared', () => {
  const dynamic = { ...names, undeclaredAreSecure: true };
  expect(secureValuesIn(json({ Note: 'a', Other: 'b' }), dynamic)).toEqual(['b']);
});
