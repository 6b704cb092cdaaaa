import { basename } from 'node:path';
import { type Item, knownKind, type ProfileOverrideItem } from '../../../contracts/index.ts';
import { type Finding, quote, textsOfField } from '../../base/yaml-file/index.ts';
import type { Candidate } from './cross-check.ts';
import { itemKey } from './item-key.ts';
import type { LoadedItem } from './loaded.ts';
import { liesIn, type UnreadableFile, valuesInRawText } from './unreadable-files.ts';

/** Matches baseProfile, also when it is mistyped. */
const baseField = 'base[-_ ]?prof\\w*';

interface LostOverride {
  name: string;
  baseProfile: string;
  source: LoadedItem['source'];
}

/**
 * Leaving an override out would lift its blocks. So each one that cannot be read leaves a broken override for
 * every base that it names now or named in the store, and those profiles deny.
 */
export function brokenOverrides(
  { candidates, unreadable }: { candidates: Candidate[]; unreadable: UnreadableFile[] },
  usable: Item[],
  stored: LoadedItem[],
): { items: LoadedItem[]; findings: Finding[] } {
  const failed = candidates.filter(({ item, report }) => !item || report.failed).flatMap(failedOverride);
  const taken = new Set(usable.map((item) => itemKey(item.kind, item.name)));
  const overrideKey = (name: string): string => itemKey('ProfileOverride', name);
  const troubled = new Set([
    ...unreadable.map(({ path }) => path),
    ...failed.map(({ source }) => source.file),
  ]);
  const failedKeys = new Set(failed.map(({ name }) => overrideKey(name)));

  const remembered = stored.flatMap(({ item, source }): LostOverride[] => {
    if (item.kind !== 'ProfileOverride' || !item.enabled) return [];
    if (!item.broken && taken.has(overrideKey(item.name))) return [];
    const isLost = liesIn(source.file, troubled) || failedKeys.has(overrideKey(item.name));
    return isLost ? [{ name: item.name, baseProfile: item.baseProfile, source }] : [];
  });
  const written = failed.flatMap(({ name, bases, source }) =>
    bases.map((baseProfile) => ({ name, baseProfile, source })),
  );
  const shown = unreadable.flatMap(({ path, text = '' }) =>
    valuesInRawText(text, baseField).map((baseProfile) => {
      return { name: basename(path), baseProfile, source: { file: path, line: 0 } };
    }),
  );

  const items: LoadedItem[] = [];
  const findings: Finding[] = [];
  const counts = new Map<string, number>();
  const covered = new Set<string>();
  for (const { name: wanted, baseProfile, source } of [...written, ...remembered, ...shown]) {
    const fileAndBase = `${source.file}\0${baseProfile.toLowerCase()}`;
    if (covered.has(fileAndBase)) continue;
    covered.add(fileAndBase);
    const stem = wanted.replace(/\p{Cc}/gu, ' ').slice(0, 190);
    let name = stem;
    let count = counts.get(overrideKey(stem)) ?? 1;
    while (taken.has(overrideKey(name))) name = `${stem} (${++count})`;
    counts.set(overrideKey(stem), count);
    taken.add(overrideKey(name));
    const item: ProfileOverrideItem = {
      ...{ kind: 'ProfileOverride', name, baseProfile, enabled: true, broken: true },
      ...{ additionalBlockedPaths: [], additionalAllowedPaths: [] },
    };
    items.push({ item, source });
    const message = `An override of ${quote(baseProfile)} cannot be read, so that profile denies everything.`;
    findings.push({ severity: 'warning', ...source, message });
  }
  return { items, findings };
}

/** A document of no known kind may have been meant as an override. */
function failedOverride({
  document,
  item,
  report,
}: Candidate): { name: string; bases: string[]; source: LoadedItem['source'] }[] {
  const texts = (field: string): string[] => textsOfField(document, field).map(({ text }) => text);
  const kinds = texts('kind').map(knownKind);
  const isOverride = kinds.includes('ProfileOverride');
  if (!isOverride && kinds.some(Boolean) && texts('baseProfile').length === 0) return [];
  // A disabled override has no blocks to lose.
  if (
    item?.kind === 'ProfileOverride' &&
    !item.enabled &&
    !report.isFaulty(['enabled']) &&
    kinds.length === 1
  )
    return [];
  const [start, end] = document.root.range ?? [];
  const shown = valuesInRawText(document.text.slice(start, end), baseField);
  const bases = [...texts('baseProfile'), ...(texts('baseProfile').length === 0 ? shown : [])];
  const { file, line } = document.start;
  return [{ name: texts('name')[0] ?? basename(file), bases, source: { file, line } }];
}
