import { Command } from 'commander';
import type { Installation } from '../../../libs/access/items/index.ts';
import { withDataParser } from '../shared/data-parser.ts';
import { shorten } from '../shared/shorten.ts';

export function validateCommand(): Command {
  return new Command('validate')
    .summary('check item, settings and role files, with no gateway running')
    .description('Check item, settings and .psrc files, with no gateway running. Warnings alone exit 0.')
    .argument('<path>', 'a folder of items, an item, settings or .psrc file, or a folder made by init')
    .option('--config <file>', 'a settings file to check too; its modulePaths say what is installed')
    .addHelpText('after', '\nExample:\n  pwshgate validate ./items --config pwshgate.yaml')
    .action(validate);
}

async function validate(path: string, { config }: { config?: string }): Promise<void> {
  const { validatePath } = await import('../../../libs/access/items/validate.ts');
  const { formatFinding, isError } = await import('../../../libs/base/yaml-file/index.ts');
  const { findings, itemCount, roleFileCount, mergedAll, settingsFiles, installationUnchecked } =
    await withDataParser((parser) =>
      validatePath(path, { config, env: process.env, parser, describeInstallation }),
    );

  for (const finding of findings) console.log(formatFinding({ ...finding, file: shorten(finding.file) }));
  if (mergedAll)
    console.log('No policy says which role files belong together, so all were checked as one merge.');
  if (installationUnchecked) {
    console.log(
      'Not checked: whether the listed commands and modules are installed. That needs pwsh and valid settings.',
    );
  }
  const errors = findings.filter(isError).length;
  const summary = [
    `${count(errors, 'error')} and ${count(findings.length - errors, 'warning')}.`,
    ...(itemCount > 0 || roleFileCount === 0 ? [`${count(itemCount, 'item')} can be used.`] : []),
    ...(roleFileCount > 0 ? [`Checked ${count(roleFileCount, 'role file')}.`] : []),
    ...settingsFiles.map((file) => `Checked as settings: ${shorten(file)}`),
  ].join(' ');
  if (errors > 0) throw new Error(summary);
  console.log(summary);
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

async function describeInstallation(modulePaths: string[]): Promise<Installation | undefined> {
  const { localCatalogue } = await import('../../../libs/pwsh/workers/index.ts');
  const { installedIn } = await import('../../../libs/access/items/installed.ts');
  const catalogue = await localCatalogue(modulePaths);
  return catalogue && installedIn(catalogue);
}
