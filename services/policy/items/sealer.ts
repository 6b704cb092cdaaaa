import { type Item, itemKinds, type StoredItem } from '../../../contracts/index.ts';
import type { StoreKey } from '../../../libs/access/item-store/index.ts';
import { hashPassword, verifyPassword } from '../../../libs/access/roles/index.ts';

/** Where a StoredItem keeps its secrets. */
export const sealedSlots = ['sealedSecret', 'sealedPreviousSecret'] as const;

export type Sealed = Pick<StoredItem, 'item' | (typeof sealedSlots)[number]>;

/** Takes the secrets out of items. One that has not changed keeps its sealed text. */
export class Sealer {
  constructor(private readonly storeKey: StoreKey) {}

  /** A secret that the item lacks is absent from the result too. */
  async seal(item: Item, before: StoredItem | undefined): Promise<Sealed> {
    if (item.kind === 'Identity') {
      const { password, ...open } = item;
      if (password === undefined) return { item: open };
      const isSame = await this.isPasswordOf(before, password);
      return { item: open, sealedSecret: isSame ? before?.sealedSecret : await this.sealPassword(password) };
    }
    const open = { ...item };
    const sealed: Sealed = { item: open };
    for (const slot of sealedSlots) {
      const field = itemKinds[item.kind].secrets[slot];
      if (!field) continue;
      sealed[slot] = await this.sealSecret(Reflect.get(item, field), before?.[slot]);
      Reflect.deleteProperty(open, field);
    }
    return sealed;
  }

  /** As an item of the API. Its digest is its ETag. */
  stored({ item, sealedSecret, sealedPreviousSecret }: Sealed): StoredItem {
    const digest = this.storeKey.digest([item, sealedSecret, sealedPreviousSecret]);
    return { v: 1, item, sealedSecret, sealedPreviousSecret, digest };
  }

  async sealPassword(password: string): Promise<string> {
    return this.storeKey.seal(await hashPassword(password));
  }

  async isPasswordOf(stored: StoredItem | undefined, password: string): Promise<boolean> {
    const hash = await this.open(stored?.sealedSecret);
    return hash !== undefined && verifyPassword(password, hash);
  }

  /** Equal for two keys exactly when their secrets are. Undefined for one that cannot be opened. */
  async secretMarkOf({ sealedSecret }: StoredItem): Promise<string | undefined> {
    const secret = await this.open(sealedSecret);
    return secret && this.storeKey.digest(['secret mark', secret]);
  }

  private async sealSecret(
    secret: string | undefined,
    before: string | undefined,
  ): Promise<string | undefined> {
    if (secret === undefined) return undefined;
    const old = await this.open(before);
    // Keyed digests take the same time to compare wherever the secrets differ.
    const isSame = old !== undefined && this.storeKey.digest(old) === this.storeKey.digest(secret);
    return isSame ? before : this.storeKey.seal(secret);
  }

  /** What was sealed under another storeKey counts as absent. */
  private async open(sealed: string | undefined): Promise<string | undefined> {
    return sealed && this.storeKey.unseal(sealed).catch(() => undefined);
  }
}
