import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { loadSettings } from '../../settings/index.ts';
import { loadItems } from './index.ts';
import { newKey, saveKey } from './new-key.ts';
import { writeHelpDesk, writeHelpDeskLogin, writeStarter } from './starter.ts';

const keyIn = (dir, name) => loadItems(dir).items.find(({ item }) => item.name === name)?.item;

describe('the starter folder', () => {
  test('loads cleanly, with a secret of its own that git ignores', () => {
    const folder = tempFolder();
    const { itemsDir, settingsFile, keyName } = writeStarter(folder);
    const { items, findings, secretFiles } = loadItems(itemsDir);
    expect([items.length, findings]).toEqual([3, []]);
    expect(loadSettings({ file: settingsFile, env: {} })).toMatchObject({
      settings: { itemsDir },
      warnings: [],
    });
    expect(keyIn(itemsDir, keyName).sharedSecret).toHaveLength(64);
    expect(keyIn(itemsDir, keyName).sharedSecret).not.toBe(
      keyIn(writeStarter(tempFolder()).itemsDir, keyName).sharedSecret,
    );
    expect(statSync(secretFiles[0]).mode & 0o777).toBe(0o600);
    expect(readFileSync(join(folder, 'secrets/.gitignore'), 'utf8')).toBe('*\n');
  });

  test('gains the help desk with a token of its own, and a login only when asked', () => {
    const folder = tempFolder();
    const { itemsDir } = writeStarter(folder);
    const logins = () => loadItems(itemsDir).items.filter(({ item }) => item.kind === 'Identity');
    const { tokenFile } = writeHelpDesk(folder);
    expect(logins()).toEqual([]);
    const { user, passwordFile } = writeHelpDeskLogin(folder);
    expect(logins()).toMatchObject([{ item: { name: user, roles: ['Example Help Desk'] } }]);
    expect(loadItems(itemsDir).findings).toEqual([]);
    const made = [tokenFile, passwordFile, writeHelpDesk(tempFolder()).tokenFile];
    expect(new Set(made.map((file) => readFileSync(file, 'utf8'))).size).toBe(3);
    for (const file of made) expect(statSync(file).mode & 0o777).toBe(0o600);
  });

  test('gains only what is missing', () => {
    const folder = tempFolder();
    const { settingsFile } = writeStarter(folder);
    writeFileSync(settingsFile, 'mine');
    rmSync(join(folder, 'items/daily.ps1'));
    expect(writeStarter(folder).created).toEqual(['items/daily.ps1']);
    expect(readFileSync(settingsFile, 'utf8')).toBe('mine');
    expect(() => writeStarter(settingsFile)).toThrow('A file is in the place of a folder');
  });
});

describe('a new key', () => {
  test.each(['nightly', '../../up', 'a: b # c', 'null', '007', '日本語', '.hidden', '*x'])(
    'can be named %s',
    (name) => {
      const folder = tempFolder();
      const file = saveKey(
        newKey({ name, policy: 'true', user: 'corp\\n', limit: '5', window: '10', expires: '2099-01-01' }),
        folder,
      );
      expect([dirname(file), statSync(file).mode & 0o777]).toEqual([folder, 0o600]);
      expect(keyIn(folder, name)).toMatchObject({
        ...{ policy: 'true', impersonateUser: 'corp\\n', requestLimit: 5, throttleWindow: 10 },
        ...{ expires: '2099-01-01T00:00:00.000Z', sharedSecret: expect.stringMatching(/^[0-9a-f]{64}$/) },
      });
    },
  );

  test.each([
    [{ name: 'a\nkind: Policy' }, 'The name must be one line'],
    [{ policy: ' ' }, 'The policy must be one line of text, and not empty'],
    [{ limit: 'many' }, 'requestLimit must be a whole number'],
    [{ window: '0' }, 'throttleWindow must be at least 1'],
    [{ expires: '01/02/2027' }, 'expires must be a real date'],
  ])('is refused with %j', (fields, message) => {
    expect(() => newKey({ name: 'k', policy: 'p', user: 'u', ...fields })).toThrow(message);
  });

  test("never takes another key's name or file, even a broken key's", () => {
    const folder = tempFolder();
    writeFiles(folder, { 'a-b.key.yaml': 'kind: ApiKey\nname: A/B' });
    const save = (name) => saveKey(newKey({ name, policy: 'p', user: 'u' }), folder);
    expect(() => save('a/b')).toThrow(/exists already, at .*a-b.key.yaml:2/);
    save('a b');
    expect(readdirSync(folder)).toHaveLength(2);
  });
});
