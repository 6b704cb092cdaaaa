import { Argument, Command } from 'commander';
import type { StoreUse } from '../../../contracts/index.ts';
import { type AdminOptions, usageError, withAdminOptions } from '../../client/index.ts';

interface StoredEntry {
  id: string;
  bytes: number;
  time: string;
  state?: string;
  name?: string;
}

type Removal = Record<'removed' | 'bytes' | 'left', number>;
type Options = AdminOptions & { json?: boolean; all?: boolean };

const api = (): Promise<typeof import('../../client/admin-api.ts')> => import('../../client/admin-api.ts');

const examples = `
Examples:
  pwshgate stores usage --user admin
  pwshgate stores list media 'key ci' --user admin
  pwshgate stores remove jobs 'key ci' --all --user admin`;

export function storesCommand(): Command {
  const stores = new Command('stores')
    .summary('show and free what callers have in the shared stores')
    .description('Show and free what callers have in the shared stores. It needs the role Administrator.')
    .addHelpText('after', examples);
  const verb = (name: string, description: string, storeNames?: string[]): Command => {
    const command = stores.command(name).description(description).option('--json', 'print JSON instead');
    if (storeNames)
      command
        .addArgument(new Argument('<store>', 'the store').choices(storeNames))
        .argument('<caller>', 'a name or an id, as usage shows them');
    return withAdminOptions(command).addHelpText('after', examples);
  };
  const removable = ['answers', 'jobs', 'media'];
  verb('usage', "Show each store's use by caller.").action(usage);
  verb('list', 'List what one caller has in a store, the oldest first.', [...removable, 'payloads']).action(
    list,
  );
  verb('remove', 'Remove what one caller has in a store, for good.', removable)
    .argument('[ids...]', 'as list shows them')
    .option('--all', 'all of it, but for unfinished jobs')
    .action(remove);
  return stores;
}

function size(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['bytes', 'KiB', 'MiB', 'GiB'][power]}`;
}

async function readStores(options: Options): Promise<StoreUse[]> {
  return (await (await api()).askAdminApi<{ stores: StoreUse[] }>(options, 'GET', '/v1/stores')).stores;
}

async function printTables(...tables: [head: string[], rows: (string | number)[][]][]): Promise<void> {
  const { printable } = await import('../shared/access-text.ts');
  const { table } = await import('./status-text.ts');
  console.log(printable(tables.flatMap(([head, rows]) => table(head, rows))).trimEnd());
}

async function usage(options: Options): Promise<void> {
  const stores = await readStores(options);
  if (options.json) return console.log(JSON.stringify({ stores }));
  const sizes = stores.map((store) => [
    store.name,
    ...[store.usedBytes, store.maxBytes, store.shareBytes].map(size),
  ]);
  const uses = stores.flatMap(({ name: store, shareBytes, callers }) =>
    callers.map(({ id, name, count, bytes }) => [
      ...[store, name, id, count, size(bytes)],
      `${Math.floor((100 * bytes) / shareBytes)}%`,
    ]),
  );
  await printTables(
    [['STORE', 'USED', 'SIZE', 'SHARE'], sizes],
    [['STORE', 'CALLER', 'ID', 'COUNT', 'USED', 'OF SHARE'], uses],
  );
}

async function pathOf(options: Options, store: string, caller: string): Promise<string> {
  const { callers = [] } = (await readStores(options)).find(({ name }) => name === store) ?? {};
  const withId = callers.filter(({ id }) => id === caller);
  const [found, another] = withId.length > 0 ? withId : callers.filter(({ name }) => name === caller);
  if (!found)
    throw usageError(
      `No caller '${caller}' has anything in ${store}. 'pwshgate stores usage' shows who has.`,
    );
  if (another) throw usageError(`Several callers are named '${caller}'. Give the id, such as ${found.id}.`);
  return `/v1/stores/${store}/${found.id}`;
}

async function list(store: string, caller: string, options: Options): Promise<void> {
  const holdings = await (await api()).listFromAdminApi<StoredEntry>(
    options,
    await pathOf(options, store, caller),
  );
  if (options.json) return console.log(JSON.stringify(holdings));
  const rows = holdings.map(({ id, time, bytes, state = '-', name = '' }) => [
    id,
    time,
    size(bytes),
    state,
    name,
  ]);
  await printTables([['ID', 'TIME', 'SIZE', 'STATE', 'NAME'], rows]);
}

async function remove(store: string, caller: string, ids: string[], options: Options): Promise<void> {
  if (Boolean(options.all) === ids.length > 0) throw usageError('Give either ids or --all.');
  const { askAdminApi } = await api();
  const path = await pathOf(options, store, caller);
  const total = { removed: 0, bytes: 0 };
  try {
    for (const query of options.all ? ['all=true'] : ids.map((id) => `id=${encodeURIComponent(id)}`)) {
      for (let left = 1; left > 0; ) {
        const done = await askAdminApi<Removal>(options, 'DELETE', `${path}?${query}`);
        total.removed += done.removed;
        total.bytes += done.bytes;
        left = done.left;
      }
    }
  } finally {
    console.log(options.json ? JSON.stringify(total) : `Removed ${total.removed} (${size(total.bytes)}).`);
  }
}
