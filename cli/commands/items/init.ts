import { join } from 'node:path';
import { Command } from 'commander';

export function initCommand(): Command {
  return new Command('init')
    .summary('make a starter folder')
    .description(
      'Make a starter folder: settings, a policy, a key with a new secret, a stored script and a help-desk example. No file is overwritten.',
    )
    .argument('[dir]', 'the folder, which is created if it is missing', '.')
    .addHelpText('after', '\nExample:\n  pwshgate init ./gateway')
    .action(init);
}

async function init(dir: string): Promise<void> {
  const { writeHelpDesk, writeStarter } = await import('../../../libs/access/items/starter.ts');
  const { packagePath } = await import('../../../libs/base/package/index.ts');
  const { keyName, created } = writeStarter(dir);
  const helpDesk = writeHelpDesk(dir);
  created.push(...helpDesk.created);
  for (const name of created) console.log(`Created ${join(dir, name)}`);
  if (created.length === 0) console.log('Every starter file exists already, so nothing was changed.');
  const items = shellWord(join(dir, 'items'));
  console.log(
    `\nStart the gateway:\n  pwshgate dev --items ${items} --config ${shellWord(join(dir, 'pwshgate.yaml'))}`,
  );
  console.log(`Then, in another terminal:\n  pwshgate run --key ${keyName} --items ${items} -c 'Get-Date'`);
  const api = [packagePath('examples', 'help-desk', 'directory-api.js'), helpDesk.tokenFile].map(shellWord);
  console.log(
    `To try the help desk's form, give a user the role "Example Help Desk", and start its API:\n  node ${api.join(' ')}`,
  );
}

function shellWord(text: string): string {
  return /^[\w./:@+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
