// npm start: runs `pwshgate dev` on the example items, shows it at work, and keeps serving.
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { bootstrap, root, start } from './bootstrap.js';

async function main() {
  const { values } = parseArgs({ options: { port: { type: 'string' }, data: { type: 'string' } } });
  await bootstrap();
  const { lockDataFolder } = await import('../dist/cli/dev/data-folder.js');
  const { holdPort } = await import('../dist/cli/dev/ports.js');
  const { writeStarter } = await import('../dist/libs/access/items/starter.js');
  const { loadSettings } = await import('../dist/libs/settings/index.js');
  const { showDemo } = await import('./demo.js');
  const { startHelpDesk } = await import('./help-desk.js');

  const dataDir = resolve(root, values.data ?? '.pwshgate');
  // A second start on this folder must fail before it changes the items of the first.
  const unlock = await lockDataFolder(dataDir);
  const { itemsDir, settingsFile, keyName } = writeStarter(dataDir);
  const { settings } = loadSettings({ file: settingsFile });
  const ifFree = (port) =>
    holdPort(port).then(
      (held) => held.release().then(() => port),
      () => 0,
    );
  const port = values.port ?? String(await ifFree(settings.listen.port));
  const helpDesk = await startHelpDesk(dataDir, Number(port));
  await unlock();

  const dev = ['dev', '--port', port, '--data', dataDir, '--items', itemsDir, '--config', settingsFile];
  const { child } = start(process.execPath, [join(root, 'bin', 'pwshgate.js'), ...dev], {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  const [{ url }] = await once(child, 'message');
  await showDemo({ url, dataDir, itemsDir, keyName, settings }).catch((error) => {
    console.error(`\nThe demonstration failed: ${error.message}`);
  });
  console.log(`
To unlock an account in the example directory at ${helpDesk.url}, sign in as ${helpDesk.user}.
The password is in ${helpDesk.passwordFile}`);
  if (settings.console.enabled) console.log(`\nThe console is at ${url}/console/`);
  console.log(`\nServing at ${url}. Changes in ${itemsDir} apply at once. Ctrl-C stops it.`);
}

await main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
