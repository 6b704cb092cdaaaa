import type { Item } from '../../contracts/index.ts';
import {
  didYouMean,
  type Place,
  quote,
  type Report,
  textsOfField,
  type YamlDocument,
} from '../yaml-file/index.ts';
import { itemKey } from './item-key.ts';
import type { Reference } from './loaded.ts';
import { knownKind } from './read-item.ts';
import { scriptHash } from './script-entry.ts';

/** One document on its way to being an item. */
export interface Candidate {
  document: YamlDocument;
  report: Report;
  item: Item | undefined;
  references: Reference[];
}

interface Claim {
  identity: string;
  /** The words for it in a message. */
  subject: string;
  place: Place;
  report: Report;
}

/** Broken documents count too: which of the two was meant is as unclear as ever. */
export function rejectDuplicates(candidates: Candidate[]): void {
  for (const [claim, other] of clashes(candidates.flatMap(claimsOf))) {
    const message = `${claim.subject} is also at ${other.place.file}:${other.place.line}. Neither item is used.`;
    claim.report.error([], message, claim.place);
  }
}

export function claimsOf({ document, report }: Pick<Candidate, 'document' | 'report'>): Claim[] {
  const kinds = new Set(textsOfField(document, 'kind').flatMap(({ text }) => knownKind(text) ?? []));
  const claims = (field: string, scope: string): Claim[] =>
    textsOfField(document, field).map(({ text, place }) => {
      const issuer = scope === 'Identity' ? textsOfField(document, 'issuer')[0]?.text.trim() : undefined;
      return {
        identity: itemKey(scope, text, issuer),
        subject: `The ${scope} ${quote(text)}`,
        place,
        report,
      };
    });
  return [
    ...[...kinds].flatMap((kind) => claims('name', kind)),
    ...(kinds.has('ApiKey') ? claims('accessKeyId', 'accessKeyId') : []),
  ];
}

export function warnAboutSharedSecrets(candidates: Candidate[]): void {
  const claims = candidates.flatMap(({ item, report }): Claim[] => {
    if (item?.kind !== 'ApiKey' || !item.sharedSecret || report.isFaulty(['name'])) return [];
    return [{ identity: item.sharedSecret, subject: quote(item.name), place: report.placeOf([]), report }];
  });
  for (const [claim, other] of clashes(claims)) {
    const message = `The key ${claim.subject} has the same secret as ${other.subject}, so either holder can act as both.`;
    claim.report.warn(['sharedSecret'], message);
  }
}

/** Each claim that another document makes too, with one such other. */
function clashes(claims: Claim[]): [Claim, Claim][] {
  const groups = new Map<string, Claim[]>();
  for (const claim of claims) {
    if (!groups.get(claim.identity)?.push(claim)) groups.set(claim.identity, [claim]);
  }
  return claims.flatMap((claim): [Claim, Claim][] => {
    const other = groups.get(claim.identity)?.find(({ report }) => report !== claim.report);
    return other ? [[claim, other]] : [];
  });
}

const itemReferences: Partial<Record<Reference['type'], [kind: Item['kind'], noun: string, effect: string]>> =
  {
    policy: ['Policy', 'policy', ', so whoever depends on it is denied.'],
    script: ['Script', 'approved script', '.'],
    trustedScript: ['Script', 'trusted script', '.'],
    capability: ['RoleCapability', 'capability', ', so whoever depends on it is denied.'],
    role: ['Role', 'role', '.'],
  };

function warnAboutChangedScripts(candidates: Candidate[], usable: Item[]): void {
  const bodies = new Map(
    usable.flatMap((item) =>
      item.kind === 'Script' ? [[itemKey('Script', item.name), item.body] as const] : [],
    ),
  );
  for (const { references, report } of candidates) {
    for (const { name, pin, place } of references) {
      const body = pin && bodies.get(itemKey('Script', name));
      if (body === undefined || scriptHash(body) === pin) continue;
      const message = `The script ${quote(name)} is not the one that was pinned, so this entry allows nothing. Its sha256 is now ${scriptHash(body)}.`;
      report.findings.push({ severity: 'warning', ...place, message });
    }
  }
}

/** `unusableRoles` are the item keys of modules' broken role files. Without it, no capability is looked for. */
export function warnAboutMissingItems(
  candidates: Candidate[],
  usable: Item[],
  unusableRoles?: string[],
): void {
  warnAboutChangedScripts(candidates, usable);
  const loaded = new Set(usable.map(({ kind, name }) => itemKey(kind, name)));
  const written = new Set([
    ...candidates.flatMap(claimsOf).map(({ identity }) => identity),
    ...(unusableRoles ?? []),
  ]);
  for (const { references, report } of candidates) {
    for (const { type, name, place } of references) {
      const [kind, noun, effect] = itemReferences[type] ?? [];
      if (!kind || loaded.has(itemKey(kind, name)) || (type === 'capability' && !unusableRoles)) continue;
      const subject = `The ${noun} ${quote(name)}`;
      const names = usable.flatMap((item) => (item.kind === kind ? [item.name] : []));
      const message = written.has(itemKey(kind, name))
        ? `${subject} is left out because of an error${effect}`
        : `${subject} does not exist${effect}${didYouMean(name, names)}`;
      report.findings.push({ severity: 'warning', ...place, message });
    }
  }
}
