import { expect, onTestFinished, test } from 'vitest';
import { ItemStore, StoreKey, StoreWriter } from '../../../libs/access/item-store/index.ts';
import { createLog } from '../../../libs/base/service/index.ts';
import { Connection, createRequestStreams, ScriptFileStore } from '../../../libs/bus/index.ts';
import { startNats } from '../../../test/support/index.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { ItemSync } from './item-sync.ts';
import { Sealer } from './sealer.ts';

test("a replica's older reading of the files does not undo another's newer one", async () => {
  const nats = await startNats();
  onTestFinished(() => nats.stop());
  const log = createLog('policy', 'error');
  const connection = await Connection.open('policy', { urls: [nats.url] }, log);
  onTestFinished(() => connection.close());
  await createRequestStreams(connection);
  const [folder, storeKey, recorded] = [tempFolder(), new StoreKey('k'.repeat(64)), []];
  async function replica() {
    const store = await ItemStore.open(connection);
    const writer = new StoreWriter(store);
    await writer.inTurn(Date.now() + 20_000, (turn) => turn.commit(new Map()));
    const sync = new ItemSync(folder, {
      ...{ store, writer, storeKey, log, sealer: new Sealer(storeKey), catalogues: new Map() },
      includedFiles: { store: new ScriptFileStore(connection) },
      settings: { modulePaths: [] },
      recorder: { record: (changes) => recorded.push(...changes) },
    });
    onTestFinished(() => sync.close());
    return { writer, sync };
  }
  const [slow, quick] = [await replica(), await replica()];

  // The slow one has read an empty folder by the time it asks for its turn.
  const { inTurn } = slow.writer;
  slow.writer.inTurn = async (...turn) => {
    slow.writer.inTurn = inTurn;
    writeFiles(folder, { 'ada.yaml': 'kind: Identity\nname: ada' });
    await quick.sync.sync();
    return slow.writer.inTurn(...turn);
  };
  await slow.sync.sync();
  expect(recorded.map(({ before, after }) => [before?.item.name, after?.item.name])).toEqual([
    [undefined, 'ada'],
  ]);
});
