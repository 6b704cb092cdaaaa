import { path } from '../api/client.ts';
import type { Item } from '../api/types.ts';

/** What tells an identity from its namesakes: its issuer, or nothing for the local one. Undefined for other kinds. */
export function issuerOf({ kind, issuer }: Item): string | undefined {
  return kind === 'Identity' ? String(issuer ?? '') : undefined;
}

/** Written by hand, since an empty issuer must not be left out. */
export const issuerQuery = (issuer: string | undefined): string =>
  issuer === undefined ? '' : `?${new URLSearchParams({ issuer })}`;

export const itemRoute = (kind: string, name: string, issuer: string | undefined): string =>
  path('items', kind, name) + issuerQuery(issuer);

/** As explain takes it after the kind, whichever namesakes there are. */
export function callerName(item: Item): string {
  const issuer = issuerOf(item);
  return issuer === undefined ? item.name : `${item.name} (${issuer || 'local'})`;
}
