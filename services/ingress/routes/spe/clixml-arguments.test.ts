import fc from 'fast-check';
import { expect, test } from 'vitest';
import { escapeText, unescapeText } from '../../../../libs/base/text/index.ts';
import { checkCliXmlArguments } from './clixml-arguments.ts';

const run = { seed: 1, numRuns: 1000 };
const entry = (value) => `<En><S N="Key">k</S>${value}</En>`;
const table = (...values) => `<Obj><DCT>${values.map(entry).join('')}</DCT></Obj>`;
const document = (inner) => `<Objs xmlns="http://schemas.microsoft.com/powershell/2004/04">${inner}</Objs>`;
const withValue = (value) => document(table(value));
const nested = (levels) => (levels === 0 ? '<S>leaf</S>' : table(nested(levels - 1)));

function check(xml, depth = 32) {
  try {
    return checkCliXmlArguments(xml, depth);
  } catch (error) {
    return `${error.problem.code}: ${error.problem.detail}`;
  }
}

test("it counts the hashtable's own entries", () => {
  expect(check(document(table()))).toBe(0);
  expect(check(`<?xml version="1.0"?>${document(table('<S>a</S>', nested(3)))}`)).toBe(2);
});

test.each([1, 32, 200])('%i levels pass that limit, and one more does not', (limit) => {
  expect(check(document(nested(limit)), limit)).toBe(1);
  expect(check(document(nested(limit + 1)), limit)).toMatch(
    `arguments-too-deep: The arguments are nested deeper than ${limit}`,
  );
});

test('deep nesting of any element stops the parser before it finds the missing end', () => {
  expect(check(`<Objs><Obj>${'<MS>'.repeat(500_000)}`)).toMatch('arguments-too-deep');
  expect(check(withValue(`<XD>${'&lt;a>'.repeat(500_000)}</XD>`))).toMatch('arguments-too-deep');
});

test.each([
  `<!DOCTYPE Objs [<!ENTITY e "x">]>${withValue('<S>&e;</S>')}`,
  withValue('<XD>&lt;!DOCTYPE a>&lt;a/></XD>'),
  withValue('<XD>_x003C_!_x0044_OCTYPE a>&lt;a/></XD>'),
  withValue('<XD>_X003c_!_x00000044_OCTYPE a>&lt;a/></XD>'),
  withValue('<XD>&lt;!DOC<!-- -->_x00<![CDATA[54_YPE a><a/>]]></XD>'),
  withValue('<p:XD xmlns:p="http://schemas.microsoft.com/powershell/2004/04">&#60;!DOCTYPE a>&lt;a/></p:XD>'),
])('a DTD is found in %s', (xml) => {
  expect(check(xml)).toMatch(/^bad-arguments: .* DTD/);
});

test('the word DOCTYPE is harmless as text', () => {
  expect(check(withValue('<S>&lt;!DOCTYPE html></S>'))).toBe(1);
  expect(check(withValue(`<XD>${escapeText('<a><![CDATA[<!DOCTYPE html>]]></a>')}</XD>`))).toBe(1);
});

test.each([
  [table(), 'one hashtable'],
  [document(''), 'one hashtable'],
  [document('<S>a</S>'), 'one hashtable'],
  [document('<Obj><LST /></Obj>'), 'one hashtable'],
  [document(table() + table()), 'one hashtable'],
  [withValue('<S>&unknown;</S>'), 'not well-formed'],
  [withValue('<XD>&lt;a></XD>'), 'not well-formed'],
  [withValue('<XD><a /></XD>'), 'text only'],
  ['<Objs><Obj>', 'not well-formed'],
  ['text', 'not well-formed'],
])('%s is refused', (xml, cause) => {
  expect(check(xml)).toMatch(new RegExp(`^bad-arguments: .*${cause}`));
});

test('any text survives escaping, as well-formed XML', () => {
  const unit = fc.oneof(
    fc.constantFrom('_', 'x', 'X', '0041', '_x0041_', '<', '&', ']]>', '\r'),
    fc.nat(0xffff).map((code) => String.fromCharCode(code)),
  );
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      const escaped = escapeText(text);
      expect(check(withValue(`<S>${escaped}</S>`))).toBe(1);
      expect(unescapeText(escaped.replace(/&lt;/g, '<').replace(/&gt;/g, '>').replace(/&amp;/g, '&'))).toBe(
        text,
      );
    }),
    run,
  );
});

test('any damage gives a count or a problem', () => {
  const good = document(table('<XD>&lt;a b="1"/></XD>', nested(2)));
  const put = fc.string({
    unit: fc.constantFrom(...'<>/&;"!?_x\0', '<Obj>', '<XD>', '_xFFFFFFFF_'),
    maxLength: 3,
  });
  fc.assert(
    fc.property(fc.nat(good.length), fc.nat(12), put, (at, cut, text) => {
      expect(`${check(good.slice(0, at) + text + good.slice(at + cut))}`).toMatch(/^\d$|^bad-arguments/);
    }),
    run,
  );
});
