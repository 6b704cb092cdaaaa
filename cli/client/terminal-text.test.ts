import { expect, test } from 'vitest';
import { terminalJson, terminalText } from './terminal-text.ts';

test.each([
  ['a\x1b]52;c;eA==\x07b', 'ab'],
  ['a\x1bP$q"p\x1b\\b\x1bc\x1b(0', 'ab'],
  ['\x1b[?1049h\x1b[6n\x9b2J\x0e\x05a\x1b', 'a'],
  ['\x1b\x1b[2J[2J', '[2J'],
  ['\x1b]0;never ended', '0;never ended'],
  ['a\tb\r\n  ä😀', 'a\tb\r\n  ä😀'],
])('%j is printed as %j, with or without colours', (text, shown) => {
  expect([terminalText(text), terminalText(text, {})]).toEqual([shown, shown]);
});

test('colours reach only a terminal, and end with their text', () => {
  expect(terminalText('\x1b[1;31ma')).toBe('a');
  expect(terminalText('\x1b[1;31ma', {})).toBe('\x1b[1;31ma\x1b[0m');
  expect(terminalText('a', { foregroundColor: 'Green', backgroundColor: 'Black' })).toBe(
    '\x1b[92;40ma\x1b[0m',
  );
});

test('JSON keeps its value', () => {
  expect(terminalJson(JSON.stringify('\x9b\x1b'))).toBe('"\\u009b\\u001b"');
});
