import fc from 'fast-check';
import { expect, test } from 'vitest';
import { headerText, oneLine, truncated } from './caller-text.ts';

test('a header keeps printable ASCII and encodes the rest', () => {
  expect(headerText('(dynamic invocation) %')).toBe('(dynamic invocation) %');
  expect(headerText('bär\r\nX: 1')).toBe('b%C3%A4r%0D%0AX: 1');
});

test('a cut never splits a character', () => {
  expect(truncated('😀'.repeat(9), 8)).toBe('😀😀...');
});

test('any text is safe in a header and on one line', () => {
  const unit = fc.nat(0xffff).map((code) => String.fromCharCode(code));
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 600, size: 'max' }), (text) => {
      expect(headerText(text)).toMatch(/^[ -~]{0,2304}$/);
      expect(oneLine(text)).toMatch(/^.*$/);
    }),
    { seed: 1 },
  );
});
