import type { Catalogue, CommandDetails } from '../../../contracts/index.ts';
import type { Command } from './commands.ts';
import { fold } from './names.ts';

const secretModule = 'Microsoft.PowerShell.SecretManagement';

const details: Record<string, CommandDetails> = {
  'Get-Secret': {
    parameters: [
      { name: 'Name' },
      { name: 'Vault' },
      { name: 'InputObject' },
      { name: 'AsPlainText', takes: 'switch' },
    ],
    positional: [['Name', 'Vault']],
  },
  'Get-SecretInfo': { parameters: [{ name: 'Name' }, { name: 'Vault' }], positional: [['Name', 'Vault']] },
};

/** What is installed, as a grant with secrets sees it: the worker's own commands stand in for that module. */
export function withSecretCommands(catalogue: Catalogue): Catalogue {
  const others = catalogue.modules.filter(({ name }) => fold(name) !== fold(secretModule));
  const standIn = { name: secretModule, builtIn: true, commands: Object.keys(details), details };
  return { ...catalogue, modules: [...others, standIn] };
}

/** No list needs to name one of these: listing a secret is what allows them. */
export function isSecretCommand({ module, builtIn }: Command): boolean {
  return builtIn === true && module === secretModule;
}
