import { expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../test/support/temp-folder.ts';
import { buildStamp } from './build-stamp.js';

test.each([
  ['libs/a.ts', false],
  ['libs/new.schema.json', false],
  ['scripts/build.js', false],
  ['console/page.tsx', false],
  ['console/styles/theme.css', false],
  ['package-lock.json', false],
  ['dist/a.js', false],
  ['libs/a.test.ts', true],
])('after a change to %s, the build is current: %s', (file, current) => {
  const root = tempFolder();
  const files = [
    'package.json',
    'package-lock.json',
    'libs/a.ts',
    'dist/a.js',
    'contracts/generated/types.ts',
  ];
  writeFiles(root, Object.fromEntries(files.map((name) => [name, ''])));
  writeFiles(root, { 'tsconfig.json': '{"include": ["libs"]}' });
  buildStamp(root).write();
  expect(buildStamp(root).isCurrent()).toBe(true);
  writeFiles(root, { [file]: 'changed' });
  expect(buildStamp(root).isCurrent()).toBe(current);
});
