import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../libs/base/package/index.ts';
import { tempFolder, writeFiles } from '../test/support/temp-folder.ts';
import { isInstalled } from './bootstrap.js';

const lock = (packages) => JSON.stringify({ packages });
const wanted = {
  '': {},
  'node_modules/tool': { version: '2.0.0', dev: true },
  'node_modules/other-platform': { version: '1.0.0', optional: true },
};
const tool = { 'node_modules/tool/package.json': '{}' };
const record = (packages) => ({ 'node_modules/.package-lock.json': lock(packages) });

test.each([
  ['is missing', {}, false],
  ['was interrupted', tool, false],
  ['lacks the dev packages', record({}), false],
  ['has an old version', { ...tool, ...record({ 'node_modules/tool': { version: '1.0.0' } }) }, false],
  ['lost a folder', record({ 'node_modules/tool': { version: '2.0.0' } }), false],
  ['is current', { ...tool, ...record({ 'node_modules/tool': { version: '2.0.0' } }) }, true],
])('node_modules %s', (_name, files, installed) => {
  const folder = tempFolder();
  writeFiles(folder, { 'package-lock.json': lock(wanted), ...files });
  expect(isInstalled(folder)).toBe(installed);
});

test('the lockfile holds no download addresses', () => {
  const { packages } = JSON.parse(readFileSync(packagePath('package-lock.json'), 'utf8'));
  expect(packages).toHaveProperty(['node_modules/nats', 'integrity']);
  expect(Object.keys(packages).filter((path) => packages[path].resolved)).toEqual([]);
});
