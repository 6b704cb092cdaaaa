import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { providePrograms } from '../../libs/programs/index.ts';
import { prepareInstallation } from '../../libs/pwsh/installation.ts';

/** Test workers start after this, and inherit its variables. */
export default async function setup(): Promise<() => void> {
  const { path } = await providePrograms(['pwsh', 'nats-server', 'redis-server', 'bwrap'], console.error);
  // Only the tests of LDAP fail without it.
  await providePrograms(['slapd'], console.error).catch(console.error);
  const folder = mkdtempSync(join(tmpdir(), 'pwshgate-'));
  // Workers that run as another user must be able to pass through it.
  chmodSync(folder, 0o711);
  process.env.PATH = path;
  // The tests' own pwsh processes end before profiling could pay off.
  process.env.DOTNET_TieredPGO = '0';
  // Compiled once here, not by each of the first gateways. The tests that need it fail if this does.
  await prepareInstallation({ mayFetch: true, report: console.error }).catch(console.error);
  process.env.TEST_TEMP_FOLDER = folder;
  // A developer's own settings must not reach the gateways under test.
  for (const name of Object.keys(process.env)) if (name.startsWith('PWSHGATE_')) delete process.env[name];
  return () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}
