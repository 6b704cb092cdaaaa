import { resolve } from 'node:path';
import { Command } from 'commander';

interface NewKeyOptions {
  policy: string;
  user: string;
  items?: string;
  expires?: string;
  limit?: string;
  window?: string;
}

const example =
  "\nExample:\n  pwshgate key new nightly --policy reporting --user 'corp\\nightly' --limit 100 --items ./items";

export function keyCommand(): Command {
  const key = new Command('key').description('make API keys').addHelpText('after', example);
  key
    .command('new')
    .summary('make a key with a new secret')
    .description('Make a key with a new secret and access key id, and print it as a YAML item.')
    .argument('<name>', "the key's name")
    .requiredOption('--policy <name>', 'the policy that says what it may run')
    .requiredOption('--user <name>', 'the user that its calls are made as')
    .option('--items <dir>', 'write the item into this folder, at mode 0600, instead of printing it')
    .option('--expires <date>', 'when it stops working: 2027-06-30, or an ISO 8601 time')
    .option('--limit <requests>', 'the most requests in one window (default: no limit)')
    .option('--window <seconds>', 'the length of that window (default: 60)')
    .addHelpText('after', example)
    .action(makeKey);
  return key;
}

async function makeKey(name: string, { items, ...options }: NewKeyOptions): Promise<void> {
  const { newKey, saveKey } = await import('../../../libs/access/items/new-key.ts');
  const key = newKey({ name, ...options });
  if (items === undefined) {
    // The separator makes it safe to append the output to a file of items.
    process.stdout.write(`---\n${key.yaml}`);
    return;
  }
  const file = saveKey(key, items);
  console.log(
    `Wrote ${file}\nIts accessKeyId is ${key.accessKeyId}. The secret is in that file; keep it out of version control.`,
  );

  const { loadItems } = await import('../../../libs/access/items/index.ts');
  const { formatFinding } = await import('../../../libs/base/yaml-file/index.ts');
  for (const finding of loadItems(resolve(items)).findings) {
    if (finding.file === file) console.error(formatFinding(finding));
  }
}
