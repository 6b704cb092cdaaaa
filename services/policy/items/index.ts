import type { StoredItem } from '../../../contracts/index.ts';
import { StoreWriter } from '../../../libs/access/item-store/index.ts';
import { History, type Listener, LoginStore } from '../../../libs/bus/index.ts';
import type { PolicyParts } from '../parts/index.ts';
import { provideFirstAdministrator } from './administrators.ts';
import { ChangeRecorder } from './change-recorder.ts';
import { ItemSync } from './item-sync.ts';
import { Sealer } from './sealer.ts';
import { startUpkeep } from './upkeep.ts';

/** What it takes to change items. */
export interface ItemWriting {
  writer: StoreWriter;
  recorder: ChangeRecorder;
  sealer: Sealer;
  history: History;
  /** The file and line of an item. Undefined for one of the API. */
  sourceOf(stored: StoredItem): StoredItem['source'];
}

/** Brings the item files into the store and keeps them in step, and sees that an Administrator exists. */
export async function startItems(parts: PolicyParts): Promise<ItemWriting & Listener> {
  const { settings, connection, store, storeKey, audit, log } = parts;
  const history = new History(connection);
  const writing = {
    history,
    sealer: new Sealer(storeKey),
    writer: new StoreWriter(store),
    recorder: new ChangeRecorder(audit, history, new LoginStore(connection, storeKey)),
  };
  const all = { ...parts, ...writing };
  const files = settings.itemsDir ? new ItemSync(settings.itemsDir, all) : undefined;
  if (!files) log.warn('itemsDir is not set; the items are those of the API and of other replicas');
  parts.onCatalogueChange(() => void files?.sync());
  await files?.sync();
  await connection.retrySetup('the first administrator', async () => {
    if (files?.hasApplied === false) throw new Error('The item files may define one.');
    await provideFirstAdministrator(all);
  });
  const upkeep = startUpkeep(all);
  return {
    ...writing,
    sourceOf: (stored) => files?.sourceOf(stored) ?? stored.source,
    stop: async (): Promise<void> => void (await Promise.all([upkeep.stop(), files?.close()])),
  };
}
