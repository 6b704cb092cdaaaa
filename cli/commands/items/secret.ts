import { Command } from 'commander';
import type { SecretItem } from '../../../contracts/index.ts';
import { type AdminOptions, usageError, withAdminOptions } from '../../client/index.ts';

interface Listed {
  item: SecretItem;
  source: { type: 'api' } | { type: 'file'; file: string; line: number };
  etag: string;
  /** Holds `value` once there is one. */
  secrets: string[];
}

/** False removes the field. */
interface SetOptions extends AdminOptions {
  userName?: string | false;
  onlyTo?: string[] | false;
  header?: string | false;
  description?: string;
}

const api = (): Promise<typeof import('../../client/admin-api.ts')> => import('../../client/admin-api.ts');
const text = (): Promise<typeof import('../shared/access-text.ts')> => import('../shared/access-text.ts');
const example = (line: string): string => `\nExample:\n  pwshgate secret ${line}`;
const pathOf = (name: string): string => `/v1/items/Secret/${encodeURIComponent(name)}`;

export function secretCommand(): Command {
  const setCommand = new Command('set')
    .summary('store a value from standard input')
    .description(
      'Store a value from standard input. At a terminal it is asked for, and not shown. A field that you leave out stays as it is.',
    )
    .argument('<name>', "the secret's name")
    .option('--user-name <name>', 'make it a PSCredential of this user')
    .option('--no-user-name', 'remove the user name')
    .option(
      '--only-to <host:port>',
      'give scripts a placeholder, and send the value only here; may be repeated',
      (hosts: string, earlier: string[] | false) => [...(earlier || []), ...hosts.trim().split(/\s*,\s*/)],
    )
    .option('--no-only-to', 'give scripts the value itself')
    .option('--header <name>', 'with onlyTo, the header that takes the value (default: Authorization)')
    .option('--no-header', 'go back to Authorization')
    .option('--description <text>', 'what it is for');
  const listCommand = new Command('list')
    .description('List the secrets, without their values.')
    .option('--json', 'print them as JSON');
  const removeCommand = new Command('remove')
    .description('Remove a secret. A policy that still lists it denies its runs.')
    .argument('<name>', "the secret's name");
  const setExample = example('set directory-token --only-to directory.corp.example:443 --user admin');
  return new Command('secret')
    .description('Set, list and remove secrets on a running gateway.')
    .addHelpText('after', setExample)
    .addCommand(withAdminOptions(setCommand).addHelpText('after', setExample).action(set))
    .addCommand(withAdminOptions(listCommand).addHelpText('after', example('list --user admin')).action(list))
    .addCommand(
      withAdminOptions(removeCommand)
        .addHelpText('after', example('remove directory-token --user admin'))
        .action(remove),
    );
}

async function listed(options: AdminOptions): Promise<Listed[]> {
  return (await api()).listFromAdminApi<Listed>(options, '/v1/items/Secret');
}

async function set(name: string, options: SetOptions): Promise<void> {
  const before = (await listed(options)).find(({ item }) => item.name.toLowerCase() === name.toLowerCase());
  if (!before && name.includes('='))
    throw usageError(
      'Give only the name. The value comes from standard input, since others can see a command line.',
    );
  const { readSecretInput } = await import('../../client/secret-input.ts');
  const item: Record<string, unknown> = {
    ...before?.item,
    value: await readSecretInput(`Value of ${name}: `),
  };
  if (options.onlyTo === false) delete item.header;
  for (const field of ['userName', 'onlyTo', 'header', 'description'] as const) {
    const given = options[field];
    if (given !== undefined) item[field] = given === false ? undefined : given;
  }
  const stored = await (await api()).askAdminApi<Listed & { warnings: { message: string }[] }>(
    options,
    'PUT',
    pathOf(name),
    item,
    before?.etag,
  );
  const { printable } = await text();
  for (const { message } of stored.warnings) console.error(printable([`warning: ${message}`]));
  console.log(printable([`${before ? 'Changed' : 'Created'}: ${lineOf(stored)}`]));
}

async function list(options: AdminOptions & { json?: boolean }): Promise<void> {
  const secrets = await listed(options);
  if (options.json) console.log(JSON.stringify(secrets, undefined, 2));
  else if (secrets.length > 0) console.log((await text()).printable(secrets.map(lineOf)));
}

async function remove(name: string, options: AdminOptions): Promise<void> {
  const { askAdminApi, listFromAdminApi } = await api();
  const policies = await listFromAdminApi<{ item: { name: string; secrets?: string[] } }>(
    options,
    '/v1/items/Policy',
  );
  await askAdminApi(options, 'DELETE', pathOf(name), undefined, '*');
  const { printable } = await text();
  for (const { item } of policies)
    if (item.secrets?.some((one) => one.toLowerCase() === name.toLowerCase()))
      console.error(
        printable([`warning: The policy '${item.name}' still lists it, so its runs are denied.`]),
      );
}

function lineOf({ item: { name, userName, onlyTo, header }, source, secrets }: Listed): string {
  return [
    name,
    secrets.length === 0 && '(no value)',
    userName && `user ${userName}`,
    onlyTo && `only to ${onlyTo.join(', ')} in ${header ?? 'Authorization'}`,
    source.type === 'file' && `from ${source.file}:${source.line}`,
  ]
    .filter(Boolean)
    .join('  ');
}
