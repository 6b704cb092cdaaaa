import type { SessionRecord } from '../../../contracts/index.ts';
import { Denied, sessionDigest } from '../../../libs/access/grant/index.ts';
import { findItem, type ItemStore } from '../../../libs/access/item-store/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import type { Listener } from '../../../libs/bus/index.ts';
import type { Grants } from '../parts/grants.ts';
import { currentCaller } from './current-caller.ts';
import type { SessionHandlerParts } from './sessions.ts';

const everyMs = 1000;

export interface SessionUpkeepParts extends SessionHandlerParts {
  store: ItemStore;
  grants: Grants;
  log: Log;
}

/** Ends the sessions whose rights changed or whose executor is gone, and forgets those that ended long ago. */
export function startSessionUpkeep({
  settings,
  records,
  hosts,
  store,
  grants,
  log,
}: SessionUpkeepParts): Listener {
  function rightsChanged({ caller, service, rights, itemsRevision }: SessionRecord): boolean {
    const items = store.snapshot;
    // Another replica may have begun it under items that this one has yet to see.
    if (!items || store.revision < itemsRevision) return false;
    if (caller.appToken && !findItem(items, 'AppToken', caller.appToken)) return true;
    const present = currentCaller(caller, items) ?? currentCaller(caller, store.held);
    if (!present) return true;
    const grant = grants.under(items).resolve(present, service, { kind: 'inline' });
    return grant instanceof Denied || sessionDigest(grant) !== rights;
  }

  async function checkRecords(): Promise<void> {
    for (const record of records.all() ?? []) {
      if (!record.ended && rightsChanged(record)) await records.end(record, 'grantChanged');
      if (record.ended && Date.now() - record.usedAt > settings.sessions.idleSeconds * 1000)
        await records.remove(record);
    }
  }

  async function checkExecutors(): Promise<void> {
    const live = records.all()?.filter(({ ended }) => !ended) ?? [];
    const check = async (executor: string): Promise<void> => {
      if (await hosts.isAlive(executor)) return;
      for (const record of live) if (record.executor === executor) await records.end(record, 'executorLost');
    };
    await Promise.all([...new Set(live.map(({ executor }) => executor))].map(check));
  }

  const timers = [checkRecords, checkExecutors].map((check) => {
    let busy = false;
    return setInterval(() => {
      if (busy) return;
      busy = true;
      void check()
        .catch((err) => log.warn({ err }, "the sessions' upkeep failed; trying again"))
        .finally(() => {
          busy = false;
        });
    }, everyMs).unref();
  });
  return { stop: async (): Promise<void> => timers.forEach(clearInterval) };
}
