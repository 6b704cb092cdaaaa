import { Command, InvalidArgumentError } from 'commander';
import type { DevOptions } from '../../dev/index.ts';

const example = `
Example:
  pwshgate dev --port 8080 --data .pwshgate --items gateway/items`;

export function devCommand(): Command {
  return new Command('dev')
    .summary('run the whole gateway on this machine')
    .description('Run NATS, Redis and the five services on loopback, fetching the programs that are missing.')
    .option('--port <number>', 'the HTTP port; 0 takes any free one (default: 8080)', parsePort)
    .option('--data <dir>', 'where state, credentials and the audit log go (default: .pwshgate)', parsePath)
    .option('--items <dir>', 'the item files (default: items in the data folder)', parsePath)
    .option('--config <file>', 'the settings file', parsePath)
    .addHelpText('after', example)
    .action(runDev);
}

async function runDev(options: DevOptions): Promise<void> {
  const { Dev } = await import('../../dev/index.ts');
  const dev = new Dev(options, {
    print: (line) => process.stdout.write(`${line}\n`),
    ready: (url) => process.connected && process.send?.({ ready: true, url }, () => {}),
  });
  for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'disconnect']) process.on(event, () => dev.stop());
  if (process.send && !process.connected) return;
  process.channel?.unref();
  await dev.run();
}

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 65535.');
}

/** An unset shell variable must not turn into the current folder. */
function parsePath(text: string): string {
  if (text !== '') return text;
  throw new InvalidArgumentError('Give a path.');
}
