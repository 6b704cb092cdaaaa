import { expect, test } from 'vitest';
import { hasTooManyTokens } from './script-size.ts';

const code = '$a=1+2\n'.repeat(400_000);

test.each([
  ['lines of code', code, true],
  ['one line of code', code.replaceAll('\n', ';'), true],
  ['code after a string and a comment', `"it's \`"" # it's\n${code}`, true],
  ['half as much code', code.slice(code.length / 2), false],
  ['a string', `'${code}'`, false],
  ['a here-string', `@"\n"${code}"@`, false],
  ['a comment', `<#${code}#>`, false],
])('%s', (_name, script, isTooLong) => {
  expect(hasTooManyTokens(script)).toBe(isTooLong);
});
