import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeText, nearestName } from './index.ts';

function utf32(text, write) {
  const points = [...text].map((character) => character.codePointAt(0));
  const bytes = Buffer.alloc(points.length * 4);
  for (const [index, point] of points.entries()) bytes[write](point, index * 4);
  return bytes;
}

const encodings = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a BOM': (text) => Buffer.from(`\uFEFF${text}`),
  'UTF-8 with two BOMs': (text) => Buffer.from(`\uFEFF\uFEFF${text}`),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16LE with a BOM': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-16BE with a BOM': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'UTF-32LE with a BOM': (text) => utf32(`\uFEFF${text}`, 'writeUInt32LE'),
  'UTF-32BE with a BOM': (text) => utf32(`\uFEFF${text}`, 'writeUInt32BE'),
};

describe('decodeText', () => {
  test.each(Object.entries(encodings))('reads %s with any line ends', (_name, encode) => {
    expect(decodeText(encode("'bär 日本語 😀'\r\nb\rc\n"))).toBe("'bär 日本語 😀'\nb\nc\n");
    expect(decodeText(encode(''))).toBe('');
  });

  test.each([
    [
      'Windows-1252',
      Buffer.from('a\r\nb\r\nb\xe4r', 'latin1'),
      /^Line 3 is not valid UTF-8.*Save the file as UTF-8/,
    ],
    ['cut-off UTF-8', Buffer.from([0x61, 0x0a, 0xef, 0xbf]), /^Line 2 is not valid UTF-8/],
    ['cut-off UTF-16', Buffer.from('\uFEFFa\nb', 'utf16le').subarray(0, -1), /^Line 2 is not valid UTF-16LE/],
    ['a lone surrogate', Buffer.from('\uFEFFa\n\ud800b', 'utf16le'), /^Line 2 is not valid UTF-16LE/],
    ['a stray NUL', Buffer.from('Get-Date\nGet-\0Item'), /^Line 2 holds a NUL/],
    ['UTF-32 without a BOM', utf32('Get-Date', 'writeUInt32LE'), /NUL/],
  ])('refuses %s, naming the line', (_name, bytes, message) => {
    expect(() => decodeText(bytes)).toThrow(message);
  });

  test('reads only the view that it is given, and leaves it unchanged', () => {
    const whole = Uint8Array.from([0x78, 0xfe, 0xff, 0x00, 0x61, 0x78]);
    expect(decodeText(whole.subarray(1, 5))).toBe('a');
    expect([...whole]).toEqual([0x78, 0xfe, 0xff, 0x00, 0x61, 0x78]);
  });

  test('gives back any text from each encoding that marks itself', () => {
    const marked = Object.entries(encodings).filter(([name]) => name.includes('BOM'));
    const texts = fc.string({ unit: 'binary' }).filter((text) => !/[\0\r\uFEFF]/.test(text));
    fc.assert(
      fc.property(texts, (text) => {
        for (const [, encode] of marked) expect(decodeText(encode(text))).toBe(text);
      }),
      { seed: 1 },
    );
  });
});

test.each([
  ['alowedCommands', 'allowedCommands'],
  ['allowed_commands', 'allowedCommands'],
  ['NAME', 'name'],
  ['nmae', 'name'],
  ['user', 'impersonateUser'],
  ['ｎａｍｅ', 'name'],
  ['colour', undefined],
  ['', undefined],
])('the nearest name to "%s" is %s', (typed, nearest) => {
  expect(nearestName(typed, ['name', 'allowedCommands', 'impersonateUser'])).toBe(nearest);
});
