import { distance } from 'fastest-levenshtein';

/** The known name that `name` is most likely a slip for, or nothing when none is close. */
export function nearestName(name: string, known: Iterable<string>): string | undefined {
  const typed = fold(name);
  let nearest: string | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const candidate of known) {
    const gap = gapBetween(typed, fold(candidate));
    if (gap < least) [nearest, least] = [candidate, gap];
  }
  return nearest;
}

function fold(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[-_\s]/g, '');
}

function gapBetween(typed: string, candidate: string): number {
  const [shorter, longer] = typed.length < candidate.length ? [typed, candidate] : [candidate, typed];
  if (longer.length > shorter.length * 2 + 12) return Number.POSITIVE_INFINITY;
  const edits = distance(typed, candidate);
  const isSlip = edits <= Math.max(2, longer.length / 3) && edits < shorter.length;
  // A part of a name, such as "user" for impersonateUser, counts as near too.
  const isPart = shorter.length >= 3 && longer.includes(shorter);
  return isSlip || isPart ? edits : Number.POSITIVE_INFINITY;
}
