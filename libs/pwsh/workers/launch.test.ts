import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../../../test/support/temp-folder.ts';
import { ownKeyFiles, provideOwnKey } from '../../audit/log/index.ts';
import { loadSettings } from '../../settings/index.ts';
import { privatePathsOf } from './launch.ts';

test('hides each private key that the audit log is signed with, now or formerly', () => {
  const [current, former] = [tempFolder(), tempFolder()].map((folder) => {
    provideOwnKey(folder);
    return ownKeyFiles(folder);
  });
  const dataDir = tempFolder();
  const formerKeyFiles = [former.signing, former.public, join(dataDir, 'on-another-machine')];
  const audit = JSON.stringify({ signingKeyFile: current.signing, formerKeyFiles });
  const { settings } = loadSettings({ env: { PWSHGATE_DATA_DIR: dataDir, PWSHGATE_AUDIT: audit } });
  expect(privatePathsOf(settings, [])).toEqual([dataDir, current.signing, former.signing]);
});
