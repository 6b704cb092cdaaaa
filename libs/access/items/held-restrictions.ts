import { type Item, isBuiltInRole } from '../../../contracts/index.ts';
import { type Damage, liesIn } from './broken-overrides.ts';
import type { Candidate } from './cross-check.ts';
import { keyOfItem } from './item-key.ts';
import type { LoadedItem } from './loaded.ts';

/** What an item takes away, without what it gives. Undefined when leaving it out takes more away anyway. */
function restrictionOf(item: Item): Item | undefined {
  if (item.kind === 'Identity') {
    const { kind, name, issuer, enabled } = item;
    return issuer !== undefined && !enabled ? { kind, name, issuer, enabled, roles: [] } : undefined;
  }
  if (item.kind !== 'Role') return undefined;
  const isBuiltIn = isBuiltInRole(item.name);
  if (!item.requestLimit && !(isBuiltIn && item.disabled)) return undefined;
  // Whoever has another role by its claim keeps it, so that they keep its limit. A built-in one would bring rights.
  const ways = isBuiltIn
    ? { claimType: undefined, claimValue: undefined, claimPattern: undefined, policyScript: undefined }
    : {};
  return { ...item, ...ways, policy: undefined, sandbox: undefined, capabilities: [], roles: [] };
}

/** Those that are refused, for instance beside a namesake, though it is clear whom they shut out. */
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
  { candidates, damage }: { candidates: Candidate[]; damage: Damage[] },
  usable: Item[],
  stored: LoadedItem[],
): LoadedItem[] {
  const troubled = [
    ...damage.map(({ path }) => path),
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
