import type { RoleItem, UserClaim } from '../../../contracts/index.ts';

const guid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const distinguishedName = /^\w+=.*,\s*dc=/is;

/** GUIDs and distinguished names are written in any letter case. A token's `sub` is exact, whatever it looks like. */
const ignoresCase = ({ type, value }: UserClaim): boolean =>
  type.toLowerCase() !== 'sub' && (guid.test(value) || distinguishedName.test(value));

function claimKey(claim: UserClaim): string {
  const { type, value } = claim;
  return `${type.length}:${type.toLowerCase()}${ignoresCase(claim) ? value.toLowerCase() : value}`;
}

/** `*` is any text and `?` one character. Only the latest `*` is ever tried again, so no pattern is slow. */
export function fitsPattern(value: string, pattern: string): boolean {
  const [letters, signs] = [[...value], [...pattern]];
  let [next, afterStar, starEnd] = [0, -1, 0];
  for (let at = 0; at < letters.length; ) {
    if (signs[next] === '*') {
      afterStar = ++next;
      starEnd = at;
    } else if (signs[next] === '?' || signs[next] === letters[at]) {
      next++;
      at++;
    } else if (afterStar >= 0) {
      next = afterStar;
      at = ++starEnd;
    } else return false;
  }
  return signs.slice(next).every((sign) => sign === '*');
}

/** Finds the roles that a claim gives, by their claimValue or claimPattern. */
export function rolesByClaim(roles: readonly RoleItem[]): (claim: UserClaim) => RoleItem[] {
  const byValue = new Map<string, RoleItem[]>();
  const patternsByType = new Map<string, RoleItem[]>();
  const add = (index: Map<string, RoleItem[]>, key: string, role: RoleItem): void =>
    void index.set(key, [...(index.get(key) ?? []), role]);
  for (const role of roles) {
    const { claimType: type, claimValue: value, claimPattern } = role;
    if (type === undefined) continue;
    if (claimPattern !== undefined) add(patternsByType, type.toLowerCase(), role);
    if (value === undefined) continue;
    // Windows shows a GUID in capitals, and providers send it in small letters, also as a sub.
    const spellings = guid.test(value) ? [value, value.toLowerCase()] : [value];
    for (const key of new Set(spellings.map((one) => claimKey({ type, value: one }))))
      add(byValue, key, role);
  }
  return (claim) => {
    const fits = ({ claimPattern = '' }: RoleItem): boolean =>
      ignoresCase(claim)
        ? fitsPattern(claim.value.toLowerCase(), claimPattern.toLowerCase())
        : fitsPattern(claim.value, claimPattern);
    const byPattern = patternsByType.get(claim.type.toLowerCase())?.filter(fits) ?? [];
    return [...(byValue.get(claimKey(claim)) ?? []), ...byPattern];
  };
}
