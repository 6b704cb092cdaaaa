import { randomBytes, randomUUID } from 'node:crypto';
import type { IdentityItem } from '../../../contracts/index.ts';
import {
  finderOver,
  type ItemSnapshot,
  type ItemStore,
  namesakesIn,
  type StoreWriter,
} from '../../../libs/access/item-store/index.ts';
import { RoleDirectory } from '../../../libs/access/roles/index.ts';
import { firstCredentialPrefix } from '../../../libs/base/service/index.ts';
import type { ChangeRecorder } from './change-recorder.ts';
import type { Change } from './changes.ts';
import type { Sealer } from './sealer.ts';

const turnWaitMs = 60_000;

/** Whether someone could log in as one. A claim or a policy script counts, though nobody may match it. */
export function hasAdministrator(items: ItemSnapshot): boolean {
  const directory = new RoleDirectory(finderOver(items));
  const administers = (roles: string[]): boolean =>
    directory.expand(roles).some(({ name }) => name === 'Administrator');
  return [...items.values()].some(({ item, sealedSecret }) => {
    if (item.kind === 'Identity')
      return item.enabled && (item.issuer ?? sealedSecret) !== undefined && administers(item.roles);
    return (
      item.kind === 'Role' && (item.claimType ?? item.policyScript) !== undefined && administers([item.name])
    );
  });
}

/** Happens once in a store's life, on whichever replica comes first. */
export async function provideFirstAdministrator(parts: {
  store: ItemStore;
  writer: StoreWriter;
  recorder: ChangeRecorder;
  sealer: Sealer;
}): Promise<void> {
  const { store, writer, recorder, sealer } = parts;
  if (store.lastCommit?.founded) return;
  await writer.inTurn(Date.now() + turnWaitMs, async (turn) => {
    if (store.lastCommit?.founded) return;
    if (hasAdministrator(turn.items)) return void (await turn.commit(new Map(), { founded: true }));
    let name = 'admin';
    for (let count = 2; namesakesIn(turn.items, 'Identity', name).length > 0; count++) name = `admin${count}`;
    const password = randomBytes(16).toString('hex');
    const item: IdentityItem = {
      kind: 'Identity',
      name,
      roles: ['Administrator'],
      enabled: true,
      password,
      temporaryPassword: true,
    };
    const change: Change = {
      after: sealer.stored(await sealer.seal(item, undefined)),
      reason: 'firstAdministrator',
    };
    await recorder.commit(turn, [change], { requestId: randomUUID() }, { founded: true });
    // Not through the log, which is often collected and kept.
    process.stderr.write(
      `${firstCredentialPrefix} is ${name}, with the password ${password} (shown only this once)\n`,
    );
  });
}
