import { debianPackages } from '../../libs/base/programs/catalogue.ts';
import { providePrograms } from '../../libs/base/programs/index.ts';
import { prepareInstallation } from '../../libs/pwsh/workers/installation.ts';
import { findBrowser } from './find-browser.ts';

async function preparePowerShell(): Promise<void> {
  await providePrograms(['pwsh'], console.error);
  // Compiled once here, not by each of the first gateways. The tests that need it fail if this does.
  await prepareInstallation({ mayFetch: true, report: console.error }).catch(console.error);
}

/** Test workers start after this, and inherit its variables. */
export default async function setup(): Promise<void> {
  // The tests' own pwsh processes end before profiling could pay off.
  process.env.DOTNET_TieredPGO = '0';
  // One call reads apt's lists once. A program that only some tests need fails only those.
  const wanted = Object.keys(debianPackages).filter((name) => name !== 'chromium' || !findBrowser());
  const packages = providePrograms(wanted, console.error).catch(console.error);
  await Promise.all([packages, preparePowerShell()]);
  const { path } = await providePrograms(['pwsh', 'nats-server', 'redis-server', 'bwrap'], console.error);
  process.env.PATH = path;
  // Node.js would read all its certificates at each start, and tests reach no outside server.
  delete process.env.NODE_EXTRA_CA_CERTS;
}
