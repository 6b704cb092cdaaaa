import { expect, test } from 'vitest';
import { contentsOf } from './folders.ts';

function outline(folder) {
  const { folders, own } = contentsOf(folder);
  return [...folders.map((inner) => ({ [inner.name]: outline(inner) })), ...own.map(({ name }) => name)];
}

test('every script is in exactly one folder, whatever its slashes and letter case', () => {
  const names = ['a', 'a/b', 'A/c/d', 'a/', '/e', 'f//g', '__proto__/h'];
  expect(outline({ path: '', scripts: names.map((name) => ({ name })) })).toEqual([
    { a: [{ c: ['A/c/d'] }, 'a/b'] },
    { ['__proto__']: ['__proto__/h'] },
    ...['a', 'a/', '/e', 'f//g'],
  ]);
});
