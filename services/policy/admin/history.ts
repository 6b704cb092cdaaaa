import type { HistoryEntry, ItemKind } from '../../../contracts/index.ts';
import { storeId } from '../../../libs/access/item-store/index.ts';
import type { AdminCall, Result } from './call.ts';
import { issuerNamed, kindNamed } from './input.ts';
import { cursorAt, pagingOf, rejectCursor } from './paging.ts';

/** An entry can be large, and each is fetched on its own. */
const maxEntries = 200;

/** An entry that does not say whose it is shows under every issuer. */
function concerns({ issuer, change, fields }: HistoryEntry, wanted: string): boolean {
  const { before, after }: { before?: string; after?: string } = Object(fields.issuer);
  if (!fields.issuer) return (issuer ?? (change === 'created' ? '' : wanted)) === wanted;
  return (
    (change !== 'created' && (before ?? '') === wanted) || (change !== 'removed' && (after ?? '') === wanted)
  );
}

export async function getHistory({ request, history }: AdminCall): Promise<Result> {
  const { kind, name } = request.query;
  const { limit, position } = pagingOf(request);
  if (position !== undefined && !/^\d{1,15}$/.test(position)) rejectCursor();
  const kinds = kind === undefined ? ('*' as ItemKind) : kindNamed(kind);
  const issuer = issuerNamed(request, kinds);
  const keys = name === undefined ? `${kinds}.*` : storeId(kinds, name);
  const { entries, before } = await history.read(
    keys,
    Math.min(limit, maxEntries),
    position ? Number(position) : undefined,
    issuer === undefined ? undefined : (entry) => concerns(entry, issuer),
  );
  return { body: { items: entries, nextCursor: before && cursorAt(`${before}`) } };
}
