import fc from 'fast-check';
import { expect, test } from 'vitest';
import { highlight } from './highlight.ts';

const marked = (text, line, column) =>
  highlight(text, [{ line, column }])
    .map((piece) => (piece.marked ? piece.text : ''))
    .join('');

test('the pieces are the text, whatever it is and wherever it is marked', () => {
  const unit = fc.constantFrom(...'"\'`$()[]{}<#>|\n\r -aé😀', 'Get-Date', '$true');
  const place = fc.record({ line: fc.integer({ min: 0, max: 4 }), column: fc.integer({ min: 1, max: 30 }) });
  const isWhole = (text, places) =>
    highlight(text, places)
      .map((piece) => piece.text)
      .join('') === text;
  fc.assert(fc.property(fc.string({ unit, maxLength: 40 }), fc.array(place), isWhole), {
    seed: 1,
    numRuns: 300,
  });
});

test.each([
  ["'😀' | rm -Force", 1, 8, 'rm'],
  ['1\r\n[IO.File]::Delete($x)', 2, 1, '[IO.File]'],
  ['if ($x) {', 1, 10, '{'],
  ['Get-Date', 5, 1, ''],
])('in %j, line %i and column %i mark %j', (text, line, column, token) => {
  expect(marked(text, line, column)).toBe(token);
});
