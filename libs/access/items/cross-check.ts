import {
  builtInRoleNames,
  type Item,
  knownKind,
  type WrittenKind,
  writtenKinds,
} from '../../../contracts/index.ts';
import {
  type Finding,
  nameSuggester,
  type Place,
  quote,
  type Report,
  textsOfField,
  type YamlDocument,
} from '../../base/yaml-file/index.ts';
import type { Reference } from '../../settings/index.ts';
import { meetsPin, scriptPin } from '../grant/index.ts';
import { itemKey } from './item-key.ts';

/** One document on its way to being an item. */
export interface Candidate {
  document: YamlDocument;
  report: Report;
  item: Item | undefined;
  references: Reference[];
}

interface UniqueName {
  key: string;
  /** The words for it in a message. */
  subject: string;
  place: Place;
  report: Report;
}

/** A document with errors counts too, since it may be the one that was meant. */
export function rejectDuplicates(candidates: Candidate[]): void {
  for (const [use, other] of clashes(candidates.flatMap(uniqueNamesOf))) {
    const message = `${use.subject} is also at ${other.place.file}:${other.place.line}. Neither item is used.`;
    use.report.error([], message, use.place);
  }
}

export function uniqueNamesOf({ document, report }: Pick<Candidate, 'document' | 'report'>): UniqueName[] {
  const kinds = new Set(textsOfField(document, 'kind').flatMap(({ text }) => knownKind(text) ?? []));
  const uses = (field: string, scope: string): UniqueName[] =>
    textsOfField(document, field).map(({ text, place }) => {
      const issuer = scope === 'Identity' ? textsOfField(document, 'issuer')[0]?.text.trim() : undefined;
      return {
        key: itemKey(scope, text, issuer),
        subject: `The ${scope} ${quote(text)}`,
        place,
        report,
      };
    });
  return [
    ...[...kinds].flatMap((kind) => uses('name', kind)),
    ...(kinds.has('ApiKey') ? uses('accessKeyId', 'accessKeyId') : []),
  ];
}

export function warnAboutSharedSecrets(candidates: Candidate[]): void {
  const uses = candidates.flatMap(({ item, report }): UniqueName[] => {
    if (item?.kind !== 'ApiKey' || !item.sharedSecret || report.isFaulty(['name'])) return [];
    return [{ key: item.sharedSecret, subject: quote(item.name), place: report.placeOf([]), report }];
  });
  for (const [use, other] of clashes(uses)) {
    const message = `The key ${use.subject} has the same secret as ${other.subject}, so either holder can act as both.`;
    use.report.warn(['sharedSecret'], message);
  }
}

/** Each name that another document uses too, paired with one such use. */
function clashes(uses: UniqueName[]): [UniqueName, UniqueName][] {
  // For each key: its first use, and the first in another document.
  const groups = new Map<string, UniqueName[]>();
  for (const use of uses) {
    const group = groups.get(use.key);
    if (!group) groups.set(use.key, [use]);
    else if (group.length === 1 && group[0]?.report !== use.report) group.push(use);
  }
  return uses.flatMap((use): [UniqueName, UniqueName][] => {
    const other = groups.get(use.key)?.find(({ report }) => report !== use.report);
    return other ? [[use, other]] : [];
  });
}

const itemReferences: Partial<Record<Reference['type'], [kind: WrittenKind, noun: string, effect: string]>> =
  {
    policy: ['Policy', 'policy', ', so whoever depends on it is denied.'],
    script: ['Script', 'approved script', '.'],
    trustedScript: ['Script', 'trusted script', '.'],
    capability: ['RoleCapability', 'capability', ', so whoever depends on it is denied.'],
    secret: ['Secret', 'secret', ', so whoever depends on it is denied.'],
    role: ['Role', 'role', '.'],
  };

function warnAboutChangedScripts(candidates: Candidate[], usable: Item[]): void {
  const isPinned = candidates.some(({ references }) => references.some(({ pin }) => pin));
  const scripts = new Map(
    usable.flatMap((item) =>
      isPinned && item.kind === 'Script' && item.body !== undefined
        ? [[itemKey('Script', item.name), item] as const]
        : [],
    ),
  );
  for (const { references, report } of candidates) {
    for (const { name, pin, place } of references) {
      const script = pin && scripts.get(itemKey('Script', name));
      if (!script || meetsPin(script, pin)) continue;
      const message = `The script ${quote(name)} is not the one that was pinned, so this entry allows nothing. Its sha256 is now ${scriptPin(script)}.`;
      report.findings.push({ severity: 'warning', ...place, message });
    }
  }
}

/** `unusableRoles` are the item keys of modules' broken role files. Without it, no capability is looked for. */
export function warnAboutMissingItems(
  candidates: Candidate[],
  usable: Item[],
  unusableRoles?: string[],
  ofSettings: { references: Reference[]; report: { findings: Finding[] } }[] = [],
): void {
  warnAboutChangedScripts(candidates, usable);
  const loaded = new Set(usable.map(({ kind, name }) => itemKey(kind, name)));
  const written = new Set([
    ...candidates.flatMap(uniqueNamesOf).map(({ key }) => key),
    ...(unusableRoles ?? []),
  ]);
  const advisers = new Map(
    writtenKinds.map((kind) => [
      kind,
      nameSuggester(() => [
        ...(kind === 'Role' ? builtInRoleNames : []),
        ...usable.flatMap((item) => (item.kind === kind ? item.name : [])),
      ]),
    ]),
  );
  for (const { references, report } of [...candidates, ...ofSettings]) {
    for (const { type, name, place } of references) {
      const [kind, noun, effect] = itemReferences[type] ?? [];
      if (!kind || loaded.has(itemKey(kind, name)) || (type === 'capability' && !unusableRoles)) continue;
      const subject = `The ${noun} ${quote(name)}`;
      const message = written.has(itemKey(kind, name))
        ? `${subject} is left out because of an error${effect}`
        : `${subject} does not exist${effect}${advisers.get(kind)?.(name)}`;
      report.findings.push({ severity: 'warning', ...place, message });
    }
  }
}
