import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Test workers start after this, and inherit its variables. */
export default function setup(): () => void {
  const folder = mkdtempSync(join(tmpdir(), 'pwshgate-'));
  // Workers that run as another user must be able to pass through it.
  chmodSync(folder, 0o711);
  process.env.TEST_TEMP_FOLDER = folder;
  // A developer's own settings must not reach the gateways under test.
  for (const name of Object.keys(process.env)) if (name.startsWith('PWSHGATE_')) delete process.env[name];
  return () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}
