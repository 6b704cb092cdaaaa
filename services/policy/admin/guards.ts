import {
  type AdminRequest,
  type BuiltInRole,
  hasRole,
  type Item,
  itemKinds,
  profileNames,
  type Settings,
  type StoredItem,
  type WrittenKind,
} from '../../../contracts/index.ts';
import { type ItemSnapshot, storeId } from '../../../libs/access/item-store/index.ts';
import { hasAdministrator } from '../items/administrators.ts';
import { type Change, withChanges } from '../items/changes.ts';
import { isSameName, refersTo } from '../items/references.ts';
import { type AdminCall, Forbidden, fail } from './call.ts';

export const isAdministrator = ({ caller }: AdminRequest): boolean => hasRole(caller.roles, 'Administrator');

export function requireRole({ caller }: AdminRequest, role: BuiltInRole): void {
  if (hasRole(caller.roles, role)) return;
  const cause = caller.roles ? '' : ' A key or the legacy secret has no roles.';
  throw new Forbidden('roleMissing', `This needs the role ${role}.${cause}`);
}

export function refuseScopedLogin({ caller }: AdminRequest, settings: Settings): void {
  const scopes = caller.scope?.toLowerCase().split(/\s+/) ?? [];
  if (profileNames(settings).some((profile) => scopes.includes(profile.toLowerCase())))
    throw new Forbidden(
      'scopedLogin',
      "This login's scope holds it to a profile, which a token or an item of its making would escape.",
    );
}

/** For a script as it is stored, and as it is written. So an Operator can neither give, change nor take away its rights. */
export function guardRunAs(request: AdminRequest, item: Item | undefined): void {
  if (item?.kind === 'Script' && item.runAs !== undefined && !isAdministrator(request))
    throw new Forbidden('scriptRunsAs', 'Only an Administrator may write or remove a script with runAs.');
}

/** An Operator's script would otherwise run with the rights of whoever approves or trusts its name. */
export function guardWrite(
  { request, heldScripts }: AdminCall,
  items: ItemSnapshot,
  kind: WrittenKind,
  name: string,
): void {
  if (isAdministrator(request)) return;
  if (itemKinds[kind].writtenBy !== 'Operator') requireRole(request, 'Administrator');
  guardRunAs(request, items.get(storeId(kind, name))?.item);
  if (heldScripts().some((held) => isSameName(held, name)))
    throw new Forbidden(
      'scriptApproved',
      'An item file that has errors named this script, so only an Administrator may write it.',
    );
  const holder = [...items.values()].find(({ item }) => refersTo(item, kind, name));
  if (!holder) return;
  throw new Forbidden(
    'scriptApproved',
    `The ${holder.item.kind} '${holder.item.name}' names this script, so only an Administrator may write it.`,
  );
}

/** With a password of its choosing, a token could log in and grant its own successors. */
export function guardPasswords({ caller }: AdminRequest, written: Item[]): void {
  if (
    caller.kind === 'appToken' &&
    written.some((item) => item.kind === 'Identity' && item.password !== undefined)
  )
    throw new Forbidden(
      'passwordByToken',
      'An app token cannot set a password. Leave it out, or log in as a person.',
    );
}

export function refuseIfFromFile({ sourceOf }: AdminCall, stored: StoredItem): void {
  const source = sourceOf(stored);
  if (source)
    fail(
      'item-from-file',
      `The ${stored.item.kind} '${stored.item.name}' comes from ${source.file}:${source.line}. Change it there.`,
    );
}

export function keepAnAdministrator(items: ItemSnapshot, changes: Change[]): void {
  const matters = changes.some(({ before, after }) =>
    ['Identity', 'Role'].includes((before ?? after).item.kind),
  );
  if (matters && hasAdministrator(items) && !hasAdministrator(withChanges(items, changes)))
    fail(
      'last-administrator',
      'Nobody could log in as an Administrator after this change. Make another one first.',
    );
}

export const etagOf = ({ digest }: StoredItem): string => `"${digest}"`;

export function checkEtag({ ifMatch, ifNoneMatch }: AdminRequest, stored: StoredItem | undefined): void {
  if (stored && ifNoneMatch?.trim() === '*') fail('stale-etag', 'The item exists already.');
  if (ifMatch === undefined) {
    if (stored) fail('etag-required', 'The item exists. Send its ETag as If-Match to change or remove it.');
    return;
  }
  if (!stored) fail('stale-etag', 'The item is gone. Leave If-Match out to create it.');
  // A proxy that compresses the answer marks its ETag as weak.
  const tags = ifMatch.split(',').map((tag) => tag.trim().replace(/^W\//, ''));
  if (!tags.includes('*') && !tags.includes(etagOf(stored)))
    fail('stale-etag', 'If-Match is not the ETag that the item has now. Read it again.');
}
