import { type Item, type ItemKind, itemKinds, knownKind, type StoredItem } from '../../../contracts/index.ts';
import { scriptPin } from '../../../libs/access/grant/index.ts';
import { type ItemSnapshot, namesakesIn, storeId, storeIdOf } from '../../../libs/access/item-store/index.ts';
import { issuerOf } from '../../../libs/access/items/index.ts';
import { quote } from '../../../libs/base/yaml-file/index.ts';
import { type Change, changedFields } from '../items/changes.ts';
import { tokensFollowing } from '../items/granted-tokens.ts';
import { sealedSlots } from '../items/sealer.ts';
import { type AdminCall, fail, type Result } from './call.ts';
import { checkEtag, etagOf, guardWrite, refuseIfFromFile } from './guards.ts';
import { bodyOf, issuerNamed, kindNamed } from './input.ts';
import { pageOf } from './paging.ts';
import { carryReferences } from './rename.ts';
import { checkWritten, readWritten, toStored } from './written-items.ts';

/** `item` holds only what a user writes, so that it can be sent back as it is. */
export function viewOf({ sourceOf }: AdminCall, stored: StoredItem): object {
  const { secrets, derived } = itemKinds[stored.item.kind];
  const fields = Object.entries(stored.item);
  const source = sourceOf(stored);
  return {
    item: Object.fromEntries(fields.filter(([field]) => !derived.includes(field))),
    source: source ? { type: 'file', ...source } : { type: 'api' },
    etag: etagOf(stored),
    pin: stored.item.kind === 'Script' ? scriptPin(stored.item) : undefined,
    secrets: sealedSlots.flatMap((slot) => (stored[slot] && secrets[slot]) || []),
    ...Object.fromEntries(fields.filter(([field]) => derived.includes(field))),
  };
}

/** Without `issuer`, the only item of that name. An empty one stands for the local identity. */
function chosen(items: ItemSnapshot, kind: ItemKind, name: string, issuer?: string): StoredItem | undefined {
  if (issuer !== undefined) return items.get(storeId(kind, name, issuer));
  const found = namesakesIn(items, kind, name);
  if (found.length < 2) return found[0];
  const choices = found.map(({ item }) => `?issuer=${encodeURIComponent(issuerOf(item) ?? '')}`).sort();
  return fail(
    'ambiguous-name',
    `Several identities are named ${quote(name)}. Add one of: ${choices.slice(0, 10).join(', ')}`,
  );
}

const placed = (name: string, issuer: string | undefined): string =>
  quote(name) + (issuer ? ` at ${quote(issuer)}` : '');

export function existing(
  items: ItemSnapshot,
  kind: ItemKind,
  name: string = '',
  issuer?: string,
): StoredItem {
  return (
    chosen(items, kind, name, issuer) ??
    fail('item-not-found', `There is no ${kind} ${placed(name, issuer)}.`)
  );
}

export function listItems(call: AdminCall): Result {
  const kind = kindNamed(call.request.params.kind);
  const all = [...call.items.values()].filter(({ item }) => item.kind === kind);
  return {
    body: pageOf(
      call.request,
      all,
      ({ item }) => [item.name.toLowerCase(), issuerOf(item) ?? []].flat().join('\0'),
      (stored) => viewOf(call, stored),
    ),
  };
}

export function getItem(call: AdminCall): Result {
  const { params } = call.request;
  const kind = kindNamed(params.kind);
  const stored = existing(call.items, kind, params.name, issuerNamed(call.request, kind));
  return { body: viewOf(call, stored), etag: etagOf(stored) };
}

export async function putItem(call: AdminCall): Promise<Result> {
  const { request } = call;
  const { name = '' } = request.params;
  const kind = kindNamed(request.params.kind);
  guardWrite(call, call.items, kind, name);
  const body = bodyOf(request);
  if (body.kind !== undefined && (typeof body.kind !== 'string' || knownKind(body.kind) !== kind))
    fail('bad-request', `The kind in the body must be ${kind}, as in the URL.`);
  const asked = issuerNamed(request, kind);
  // A request without an ETag creates, and may do so beside the namesakes at other issuers.
  const creates = kind === 'Identity' && request.ifMatch === undefined && typeof body.issuer === 'string';
  const issuer = asked ?? (creates ? (body.issuer as string).trim() : undefined);
  const spelled = chosen(call.items, kind, name, issuer)?.item.name ?? name;
  const fromUrl = { kind, name: spelled, ...(asked && { issuer: asked }) };
  const written = await readWritten(call, [[{ ...fromUrl, ...body }, []]]);

  return call.change(async (items) => {
    const before = chosen(items, kind, name, issuer);
    const [item] = written.items;
    const newName = item?.name ?? name;
    const newIssuer = item && issuerOf(item);
    const newKey = storeId(kind, newName, newIssuer);
    const isRename = storeId(kind, newName) !== storeId(kind, name);
    const isMoved = newKey !== (before ? storeIdOf(before) : storeId(kind, name, issuer ?? newIssuer));
    for (const guarded of [name, newName]) guardWrite(call, items, kind, guarded);
    if (before) refuseIfFromFile(call, before);
    checkEtag(request, before);
    if (isMoved) existing(items, kind, name, issuer);
    if (isMoved && items.has(newKey))
      fail('name-taken', `There is a ${kind} ${placed(newName, newIssuer)} already.`);

    const carried = before && isRename ? carryReferences(call, items, before, newName) : [];
    const others = new Map(items);
    if (before) others.delete(storeIdOf(before));
    for (const { after } of carried) if (after) others.set(storeIdOf(after), after);
    written.checkKeptValues(() => before, false);
    const warnings = checkWritten(call, written, [...others.values()]);
    const { after, sharedSecret } = await toStored(call, item as Item, before);
    const change: Change = before ? { before, after } : { after };
    const isSame = before && Object.keys(changedFields(change)).length === 0;
    const shown = isSame ? before : after;
    return {
      changes: isSame ? [] : [change, ...carried, ...tokensFollowing(items, change, call.sealer)],
      contents: written.contents,
      status: before ? 200 : 201,
      body: { ...viewOf(call, shown), warnings, sharedSecret },
      etag: etagOf(shown),
    };
  });
}

export function deleteItem(call: AdminCall): Promise<Result> {
  const { request } = call;
  const { name = '' } = request.params;
  const kind = kindNamed(request.params.kind);
  return call.change(async (items) => {
    guardWrite(call, items, kind, name);
    const before = existing(items, kind, name, issuerNamed(request, kind));
    refuseIfFromFile(call, before);
    checkEtag(request, before);
    return { changes: [{ before }, ...tokensFollowing(items, { before }, call.sealer)], status: 204 };
  });
}
