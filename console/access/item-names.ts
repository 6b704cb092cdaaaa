import { allPages } from '../api/client.ts';
import type { ItemView } from '../api/types.ts';
import { callerName } from './issuers.ts';

/** Identities that share a name come with their issuers. */
export async function itemNames(kind: string, signal: AbortSignal): Promise<string[]> {
  const items = (await allPages<ItemView>(`items/${kind}`, signal)).map(({ item }) => item);
  // The list comes sorted by name.
  const nameAt = (at: number): string | undefined => items[at]?.name.toLowerCase();
  return items.map((item, at) =>
    [nameAt(at - 1), nameAt(at + 1)].includes(nameAt(at)) ? callerName(item) : item.name,
  );
}
