import type { UserClaim } from '../../../contracts/index.ts';

type Members = Record<string, unknown>;

/** Each value repeats its name, so a long one would multiply the token's size. This bounds the depth too. */
const maxDottedName = 256;

const isObject = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function asClaims(type: string, values: unknown[]): UserClaim[] {
  return values.flatMap((value) => {
    const text = typeof value === 'string' ? value.toWellFormed() : JSON.stringify(value);
    return value === null ? [] : { type: type.toWellFormed(), value: text };
  });
}

function claimsInside(parent: string, values: unknown[]): UserClaim[] {
  return values.filter(isObject).flatMap((members) =>
    Object.entries(members).flatMap(([name, value]) => {
      const [type, inner] = [`${parent}.${name}`, [value].flat()];
      if (type.length > maxDottedName) return [];
      const plain = inner.filter((one) => !isObject(one));
      return [...asClaims(type, plain), ...claimsInside(type, inner)];
    }),
  );
}

/** A token's claims, then those inside its objects by their dotted names. A top-level name is never added to. */
export function claimsOf(payload: Members): UserClaim[] {
  const own = Object.entries(payload).map(([type, value]) => ({ type, values: [value].flat() }));
  const taken = new Set(own.map(({ type }) => type.toLowerCase()));
  const nested = own.flatMap(({ type, values }) => claimsInside(type, values));
  return [
    ...own.flatMap(({ type, values }) => asClaims(type, values)),
    ...nested.filter(({ type }) => !taken.has(type.toLowerCase())),
  ];
}

/** The one value under a plain or a dotted name. Undefined when there are several. */
export function claimNamed(payload: Members, name: string): unknown {
  if (Object.hasOwn(payload, name)) return payload[name];
  const found = Object.entries(payload).flatMap(([parent, members]) =>
    isObject(members) && name.startsWith(`${parent}.`)
      ? [claimNamed(members, name.slice(parent.length + 1))].filter((value) => value !== undefined)
      : [],
  );
  return found.length === 1 ? found[0] : undefined;
}
