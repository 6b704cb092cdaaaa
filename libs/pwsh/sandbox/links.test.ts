import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { UntrustedLink, WritablePlaces } from './links.ts';
import { fileSystem } from './mounts.ts';

const folder = tempFolder();
const at = (name: string) => join(folder, name);
writeFiles(folder, { 'open/items/v1/role.ps1': '', 'secret/a': '' });
symlinkSync(at('secret'), at('open/bent'));
symlinkSync('open/bent', at('to-bent'));
symlinkSync('open', at('to-open'));
symlinkSync('secret', at('to-secret'));
symlinkSync('v1', at('open/items/current'));
symlinkSync(folder, at('open/up'));

it.each(['open/bent', 'open/bent/a', 'to-bent', 'to-open/bent'])('does not follow %s', (path) => {
  for (const writable of ['open', 'to-open']) {
    const places = new WritablePlaces([at(writable)]);
    expect(() => places.resolve([at(path)])).toThrow(`${at('open/bent')} is a link`);
    expect(places.resolve([at(path)], 'omit')).toEqual([]);
  }
});

it('follows the links that no script can have made, even when a writable path is bent to cover them', () => {
  const places = new WritablePlaces([at('open'), at('open/up')], [at('open/items')]);
  expect(places.resolve(['to-secret', 'to-open', 'open/items/current/role.ps1', 'missing'].map(at))).toEqual(
    ['secret', 'open', 'open/items/v1/role.ps1'].map(at),
  );
});

it.each(['read', 'write', 'needs'])('mounts nothing for a bent path in %s', (list) => {
  const { read = [], write = [], needs = [] } = { [list]: [at('open/bent/a')] };
  const plan = { sandbox: { read, write, network: false }, needs, protect: [], hide: [], scratchBytes: 1 };
  expect(fileSystem(plan, [], undefined, {}).args).toContain(at('secret/a'));
  expect(() => fileSystem({ ...plan, writable: [at('open')] }, [], undefined, {})).toThrow(UntrustedLink);
});
