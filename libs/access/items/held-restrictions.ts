import { type Item, isBuiltInRole } from '../../../contracts/index.ts';
import type { Candidate } from './cross-check.ts';
import { keyOfItem } from './item-key.ts';
import type { LoadedItem } from './loaded.ts';
import { liesIn, type UnreadableFile } from './unreadable-files.ts';

/** The item with its restrictions and without its permissions. Undefined when leaving it out is at least as strict. */
function restrictionOf(item: Item): Item | undefined {
  if (item.kind === 'Identity') {
    const { kind, name, issuer, enabled } = item;
    return issuer !== undefined && !enabled ? { kind, name, issuer, enabled, roles: [] } : undefined;
  }
  if (item.kind !== 'Role') return undefined;
  const isBuiltIn = isBuiltInRole(item.name);
  if (!item.requestLimit && !(isBuiltIn && item.disabled)) return undefined;
  // A custom role keeps its claim rule, so that its limit still reaches its users. A built-in role does not: it would give them rights.
  const ways = isBuiltIn
    ? { claimType: undefined, claimValue: undefined, claimPattern: undefined, policyScript: undefined }
    : {};
  return { ...item, ...ways, policy: undefined, sandbox: undefined, capabilities: [], roles: [] };
}

/** Disabled identities that have an error, such as a duplicate name, but clearly say whom they ban. */
function refusedBans(candidates: Candidate[]): LoadedItem[] {
  return candidates.flatMap(({ item, report, document: { start } }) => {
    const isClear = !['name', 'issuer', 'enabled'].some((field) => report.isFaulty([field]));
    return item?.kind === 'Identity' && !item.enabled && report.failed && isClear
      ? { item, source: { file: start.file, line: start.line } }
      : [];
  });
}

/** A ban, a disabled built-in role and a role's request limit stay in force while their file has an error. */
export function heldRestrictions(
  { candidates, unreadable }: { candidates: Candidate[]; unreadable: UnreadableFile[] },
  usable: Item[],
  stored: LoadedItem[],
): LoadedItem[] {
  const troubled = [
    ...unreadable.map(({ path }) => path),
    ...candidates.flatMap(({ item, report, document }) =>
      item && !report.failed ? [] : document.start.file,
    ),
  ];
  if (troubled.length === 0) return [];
  const paths = new Set(troubled);
  const taken = new Set(usable.map(keyOfItem));
  return [...stored, ...refusedBans(candidates)].flatMap(({ item, source }) => {
    const restriction = !taken.has(keyOfItem(item)) && restrictionOf(item);
    const isLost = restriction && liesIn(source.file, paths);
    if (isLost) taken.add(keyOfItem(item));
    return isLost ? [{ item: restriction, source }] : [];
  });
}
