import type { ApiKeyItem, StoredItem } from '../../../contracts/index.ts';
import type { ItemSnapshot, StoreKey } from '../../../libs/access/item-store/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import type { OwnedKey } from '../auth/key-index.ts';
import type { People } from '../calls/backend.ts';
import { peopleIn } from './people.ts';

/** This replica's current copy of the items that logins need: API keys with their secrets unsealed, and the people. */
export class LoginItems {
  keys: readonly ApiKeyItem[] | undefined;
  private snapshot: ItemSnapshot | undefined;
  private known: People | undefined;
  private generation = 0;
  /** Unsealed keys, by their stored JSON: a reconnect delivers every item again, and 10,000 take seconds to unseal. */
  private opened = new Map<string, Promise<ApiKeyItem[]>>();
  private readonly contents = new WeakMap<StoredItem, string>();

  constructor(
    private readonly storeKey: StoreKey,
    private readonly log: Log,
  ) {}

  get people(): People | undefined {
    this.known ??= this.snapshot && peopleIn(this.snapshot, this.storeKey);
    return this.known;
  }

  async update(snapshot: ItemSnapshot | undefined): Promise<void> {
    this.snapshot = snapshot;
    this.known = undefined;
    const mine = ++this.generation;
    const keys = snapshot && (await this.open(snapshot));
    // Keep the array if no key changed, since a new one has to be indexed again.
    const isSame = keys?.length === this.keys?.length && keys?.every((key, at) => key === this.keys?.[at]);
    if (mine === this.generation && !isSame) this.keys = keys;
  }

  private async open(snapshot: ItemSnapshot): Promise<ApiKeyItem[]> {
    const earlier = this.opened;
    this.opened = new Map();
    for (const stored of snapshot.values()) {
      if (stored.item.kind !== 'ApiKey') continue;
      const content = this.contents.get(stored) ?? JSON.stringify(stored);
      this.contents.set(stored, content);
      this.opened.set(content, earlier.get(content) ?? this.unseal(stored));
    }
    return (await Promise.all(this.opened.values())).flat();
  }

  private async unseal({ item, owner, sealedSecret, sealedPreviousSecret }: StoredItem): Promise<OwnedKey[]> {
    if (item.kind !== 'ApiKey' || !sealedSecret) return [];
    try {
      const sharedSecret = await this.storeKey.unseal(sealedSecret);
      const previousSharedSecret = sealedPreviousSecret && (await this.storeKey.unseal(sealedPreviousSecret));
      return [{ ...item, owner, sharedSecret, previousSharedSecret }];
    } catch {
      this.log.error(
        { apiKey: item.name },
        "a key's secret cannot be unsealed; is storeKey the same as policy's?",
      );
      return [];
    }
  }
}
