import fc from 'fast-check';
import { expect, it } from 'vitest';
import { isLike, namesCommand } from './wildcard.ts';

it('matches as the regular expression for the same pattern does', () => {
  const parts = { '*': '.*', '?': '.', a: 'a', B: 'b', '-': '-', '[ab]': '[ab]', '[a-c]': '[a-c]' };
  const patterns = fc.array(fc.constantFrom(...Object.keys(parts)), { maxLength: 6 });
  const texts = fc.string({ unit: fc.constantFrom(...'aAbcd-'), maxLength: 7 });
  const property = fc.property(patterns, texts, (pattern, text) => {
    const expression = new RegExp(`^${pattern.map((part) => parts[part]).join('')}$`, 'i');
    expect(isLike(text, pattern.join(''))).toBe(expression.test(text));
  });
  fc.assert(property, { seed: 5, numRuns: 3000 });
});

it('holds an entry with a module to that module', () => {
  const command = { name: 'Get-Zone', module: 'Dns' };
  expect(['dns\\*', 'D*\\Get-Zone', 'get-*'].map((entry) => namesCommand(entry, command))).not.toContain(
    false,
  );
  expect(namesCommand('Web\\*', command)).toBe(false);
  expect(namesCommand('*\\*', { name: 'ls' })).toBe(false);
});
