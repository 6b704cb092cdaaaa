import { Command } from 'commander';
import type { Item } from '../../../contracts/index.ts';
import type { FileContents } from '../../../libs/access/items/index.ts';
import { exitCodes } from '../../client/index.ts';
import { withDataParser } from '../shared/data-parser.ts';
import { asksGateway, gatewayExitCodes, type TargetOptions, withTarget } from '../shared/target.ts';
import { withFilesWritten } from './portable-files.ts';
import type { Sourced } from './portable-items.ts';

interface Listed {
  item: Item;
  source: { type: 'api' } | { type: 'file'; file: string; line: number };
  rules?: object;
  broken?: boolean;
  byOperator?: boolean;
}

const help = `
Exit codes:
  ${exitCodes.ok}  the items were printed
  ${exitCodes.usage}  the command line, the items or the settings are wrong
  ${exitCodes.refused}  the gateway does not let you read them
${gatewayExitCodes}

Example:
  pwshgate export --url https://gw.example --user admin > access.yaml`;

export function exportCommand(): Command {
  const command = new Command('export')
    .summary('print all items as YAML, without their secrets')
    .description(
      "Print all items as one YAML file that validate and apply accept. It holds no key secret, no password and no Secret's value.",
    )
    .option('--json', 'print them as a body for POST /v1/apply');
  return withTarget(command, help).action(exportAll);
}

async function fromGateway(options: TargetOptions): Promise<Sourced[]> {
  const { askAdminApi, listFromAdminApi } = await import('../../client/admin-api.ts');
  const { writtenKinds } = await import('../../../contracts/index.ts');
  const listed: Listed[][] = [];
  for (const kind of writtenKinds) listed.push(await listFromAdminApi<Listed>(options, `/v1/items/${kind}`));
  const contents: FileContents = new Map();
  const files = listed.flat().flatMap(({ item }) => (item.kind === 'Script' && item.includedFiles) || []);
  for (const sha256 of new Set(files.map((file) => file.sha256))) {
    const { base64 } = await askAdminApi<{ base64: string }>(options, 'GET', `/v1/script-files/${sha256}`);
    contents.set(sha256, Buffer.from(base64, 'base64'));
  }
  return listed.flat().map(({ item, source, rules, broken, byOperator }) => ({
    item: withFilesWritten(Object.assign(item, { rules, broken, byOperator }), contents),
    source: source.type === 'file' ? source : undefined,
  }));
}

async function fromFiles(options: TargetOptions): Promise<Sourced[]> {
  const { Offline } = await import('../shared/offline.ts');
  return withDataParser(async (parser) => {
    const offline = new Offline(options, parser);
    const loaded = await offline.load(offline.itemsPath);
    return loaded.map(({ item, source }) => ({ item: withFilesWritten(item, offline.contents), source }));
  });
}

async function exportAll(options: TargetOptions, command: Command): Promise<void> {
  const { printable } = await import('../shared/access-text.ts');
  const { maxYamlBytes } = await import('../../../libs/base/yaml-file/index.ts');
  const { exportItems } = await import('./portable-items.ts');
  const { items, yaml, notes } = exportItems(await (asksGateway(command) ? fromGateway : fromFiles)(options));
  if (!options.json && Buffer.byteLength(yaml) > maxYamlBytes)
    notes.push(
      `This is more than the ${maxYamlBytes >> 20} MiB that an item file may hold. Split it, or send what --json prints to POST /v1/apply.`,
    );
  if (notes.length > 0) console.error(printable(notes));
  process.stdout.write(options.json ? `${JSON.stringify({ items })}\n` : yaml);
}
