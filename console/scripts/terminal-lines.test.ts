import { expect, test } from 'vitest';
import { blocksOf } from './terminal-lines.ts';

const output = (value) => ({ stream: 'output', value });
const host = (value) => ({ stream: 'information', value, noNewline: true });
const shown = (records) =>
  blocksOf(records).map(({ rows, pieces }) => rows ?? pieces.map(({ text }) => text).join(''));

test('a carriage return starts its line again, unless a line feed follows', () => {
  expect(shown([output('a\r\nb\r'), host('1%'), host('\r2%\r'), output('done')])).toEqual(['a\nb\ndone\n']);
});

test('objects keep their place among the text', () => {
  expect(shown([output('a'), output({ n: 1 }), output({ n: 2 }), output(null), output(false)])).toEqual([
    'a\n',
    [{ n: 1 }, { n: 2 }],
    '\nfalse\n',
  ]);
  const alternating = Array.from({ length: 7 }, () => [host('>'), output({ n: 1 })]).flat();
  expect(shown(alternating)).toEqual(['>{"n":1}\n'.repeat(7), Array(7).fill({ n: 1 })]);
});
