import { allPages } from '../api/client.ts';
import type { ItemView } from '../api/types.ts';

export async function itemNames(kind: string, signal: AbortSignal): Promise<string[]> {
  return (await allPages<ItemView>(`items/${kind}`, signal)).map(({ item }) => item.name);
}
