import { handsOverMachine } from '../libs/access/grant/dangers.ts';
import { localCatalogue } from '../libs/pwsh/workers/index.ts';

export const roleCommandCount = 200;

/** Two overlapping role capabilities that show 200 built-in commands, with rules on those that the script calls. */
export async function roleFiles(): Promise<Record<string, string>> {
  const called = ['Get-Date', 'Select-Object'];
  const others = ((await localCatalogue([]))?.modules ?? [])
    .flatMap(({ builtIn, commands }) => (builtIn ? commands : []))
    .filter((name) => !called.includes(name) && !handsOverMachine(name))
    .slice(0, roleCommandCount - called.length);
  if (others.length + called.length < roleCommandCount)
    throw new Error('This PowerShell has too few commands.');
  const role = (names: string[], property: string): string =>
    `@{ VisibleCmdlets = ${names.map((name) => `'${name}'`).join(', ')},
      @{ Name = 'Get-Date'; Parameters = @{ Name = 'Format'; ValidatePattern = '[yMd-]+' } },
      @{ Name = 'Select-Object'; Parameters = @{ Name = 'InputObject' }, @{ Name = 'Property'; ValidateSet = '${property}' } } }`;
  return { 'a.psrc': role(others.slice(0, 120), 'Year'), 'b.psrc': role(others.slice(80), 'Month') };
}
