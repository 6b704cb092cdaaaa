import type { Principal } from './generated/types.ts';

const subjectPrefix = 'subject:';

export type UserName = Pick<Principal, 'issuer' | 'name' | 'exactName'>;

/** The same for every spelling of a name at one issuer. */
export function nameId({ issuer, name }: UserName): string {
  return `user:${JSON.stringify([issuer ?? '', name.toLowerCase()])}`;
}

/** The caller id of a user who has an issuer. A local user's is the owner id of their Identity. */
export function principalId(user: UserName): string {
  return user.exactName ? subjectPrefix + JSON.stringify([user.issuer, user.name]) : nameId(user);
}

/** Whether a name that was written or stored is this user's. */
export function isNameOf(user: UserName, { name, issuer }: UserName): boolean {
  return principalId({ name, issuer, exactName: user.exactName }) === principalId(user);
}

/** Release 0.1.0 filed all spellings of a subject under one id. `user` tells this one's records from the others. */
export function formerOwnerOf(callerId: string): { id: string; user: string } | undefined {
  if (!callerId.startsWith(subjectPrefix)) return undefined;
  const [issuer, name]: [string, string] = JSON.parse(callerId.slice(subjectPrefix.length));
  return { id: nameId({ issuer, name }), user: name };
}
