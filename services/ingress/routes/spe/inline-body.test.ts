import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitInlineBody } from './inline-body.ts';

test.each([
  ['1<#s#>', 's', { script: '1' }],
  ['1<#s#>\r\n', 's', { script: '1' }],
  ['1<#other#>2', 's', { script: '1<#other#>2' }],
  ['1 <##> + 2', undefined, { script: '1 <##> + 2' }],
  ['1<##><Objs />', undefined, { script: '1', cliXml: '<Objs />' }],
])('%j under the session %s', (text, sessionId, expected) => {
  expect(splitInlineBody(text, sessionId)).toEqual(expected);
});

test('any script comes back whole, even one that holds the marker', () => {
  const text = fc.string({ unit: fc.constantFrom('<#', '#>', '<#.*#>', '.*', '\r\n', '<Objs', 'a') });
  fc.assert(
    fc.property(text, (script) => {
      expect(splitInlineBody(`${script}<#.*#><Objs />\r\n`, '.*')).toEqual({ script, cliXml: '<Objs />' });
    }),
    { seed: 1, numRuns: 500 },
  );
});
