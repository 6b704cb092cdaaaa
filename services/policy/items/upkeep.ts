import { randomUUID } from 'node:crypto';
import { contract, type Principal } from '../../../contracts/index.ts';
import type {
  ItemSnapshot,
  ItemStore,
  StoreKey,
  StoreWriter,
} from '../../../libs/access/item-store/index.ts';
import { type Connection, followGranterClaims, type Listener } from '../../../libs/bus/index.ts';
import type { IncludedFiles } from '../parts/included-files.ts';
import type { ChangeRecorder } from './change-recorder.ts';
import { type Change, entriesOf } from './changes.ts';
import { expiredTokens, tokensWithOldClaims } from './granted-tokens.ts';
import type { Sealer } from './sealer.ts';

const principals = contract<Principal>('Principal');
const everyMs = 2000;
const sweepEveryMs = 5 * 60_000;
const turnWaitMs = 30_000;

export interface UpkeepParts {
  connection: Connection;
  store: ItemStore;
  storeKey: StoreKey;
  writer: StoreWriter;
  recorder: ChangeRecorder;
  sealer: Sealer;
  includedFiles: IncludedFiles;
}

/** The changes that nobody asks for: tokens expire, their granters' claims change, included files fall out of use, and a writer may die halfway. */
export function startUpkeep({
  connection,
  store,
  storeKey,
  writer,
  recorder,
  sealer,
  includedFiles,
}: UpkeepParts): Listener {
  async function make(plan: (items: ItemSnapshot) => Change[]): Promise<void> {
    if (!writer.isAbandoned && !(store.snapshot && plan(store.snapshot).length > 0)) return;
    await writer.inTurn(Date.now() + turnWaitMs, async (turn) => {
      const changes = plan(turn.items);
      if (changes.length === 0) return;
      await recorder.record(changes, { requestId: randomUUID() }, true);
      await turn.commit(entriesOf(changes));
    });
  }

  let sweptAt = performance.now();
  async function sweepFiles(): Promise<void> {
    if (performance.now() - sweptAt < sweepEveryMs) return;
    sweptAt = performance.now();
    const expired = (): Promise<string[]> => includedFiles.expired(() => store.snapshot);
    if ((await expired()).length === 0) return;
    await writer.inTurn(Date.now() + turnWaitMs, async () => {
      for (const sha256 of await expired()) await includedFiles.store.remove(sha256);
    });
  }

  let round: Promise<void> | undefined;
  const timer = setInterval(() => {
    round ??= make(expiredTokens)
      .then(sweepFiles)
      .catch((err) => connection.log.warn({ err }, "the item store's upkeep failed; trying again"))
      .finally(() => {
        round = undefined;
      });
  }, everyMs).unref();
  const news = followGranterClaims(connection, async (sealed) => {
    const granter = principals.parse(await storeKey.unseal(sealed));
    await make((items) => tokensWithOldClaims(items, granter, sealer));
  });
  return {
    async stop(): Promise<void> {
      clearInterval(timer);
      await Promise.all([news.stop(), round]);
    },
  };
}
