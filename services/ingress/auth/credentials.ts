import { isUtf8 } from 'node:buffer';
import type { Query } from '../http/query.ts';
import type { FailureReason } from './failure-reasons.ts';
import type { NotAccepted } from './login-result.ts';
import type { User } from './user.ts';
import { isUserName } from './user-name.ts';

const maxPasswordLength = 1024;

export interface NameAndPassword {
  name: string;
  password: string;
  /** The password read as ISO-8859-1, where its bytes are UTF-8 as well. */
  otherReading?: string;
}

export type Credentials =
  | { kind: 'bearer'; token: string }
  | ({ kind: 'basic' | 'query' } & NameAndPassword)
  | { kind: 'cookie'; cookieValue: string }
  | { kind: 'code'; redeem(): Promise<User | NotAccepted> }
  | { kind: 'basic' | 'query' | 'cookie' | 'none'; unusable: FailureReason };

/** `user` alone is an ordinary argument of a stored script. With `password`, both are credentials. */
export function hasQueryCredentials(query: Query): boolean {
  return query.values('password').length > 0;
}

export function isCredentialName(name: string): boolean {
  return /^(user|password)$/i.test(name);
}

export function readCredentials(
  rawHeaders: string[],
  query: Query,
  allowQuery: boolean,
  inBody?: NameAndPassword,
): Credentials {
  const inQuery = hasQueryCredentials(query);
  if (inQuery && !allowQuery) return { kind: 'query', unusable: 'queryCredentials' };

  // Node would keep the first of two headers, where a proxy in front may have judged the second.
  const [header, second] = rawHeaders.filter(
    (_, index) => index % 2 === 1 && rawHeaders[index - 1]?.toLowerCase() === 'authorization',
  );
  if (second !== undefined) return { kind: 'none', unusable: 'repeatedAuthorization' };
  if (!header) {
    if (inBody) return checkedPassword('basic', inBody);
    return inQuery ? fromQuery(query) : { kind: 'none', unusable: 'noCredentials' };
  }
  if (/^bearer( |$)/i.test(header)) return { kind: 'bearer', token: header.slice('bearer'.length).trim() };
  if (/^basic( |$)/i.test(header)) return fromBasic(header.slice('basic'.length).trim());
  return { kind: 'none', unusable: 'unsupportedScheme' };
}

function fromQuery(query: Query): Credentials {
  const [[name, ...names], [password = '', ...passwords]] = [query.values('user'), query.values('password')];
  const isClear = name !== undefined && names.length + passwords.length === 0;
  return isClear
    ? checkedPassword('query', { name, password })
    : { kind: 'query', unusable: 'malformedCredentials' };
}

/** SPE's client sends ISO-8859-1. curl and browsers send UTF-8. */
function fromBasic(encoded: string): Credentials {
  const bytes = Buffer.from(/^[A-Za-z\d+/]+={0,2}$/.test(encoded) ? encoded : '', 'base64');
  const colon = bytes.indexOf(':');
  if (colon < 0) return { kind: 'basic', unusable: 'malformedCredentials' };
  const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
  const [password, latin] = [bytes.toString(encoding, colon + 1), bytes.toString('latin1', colon + 1)];
  const otherReading = latin === password ? undefined : latin;
  return checkedPassword('basic', { name: bytes.toString(encoding, 0, colon), password, otherReading });
}

export function checkedPassword(kind: 'basic' | 'query', given: NameAndPassword): Credentials {
  // A directory may read a password only up to its first NUL, which would make an empty one of it.
  const isText =
    isUserName(given.name) && given.password.length <= maxPasswordLength && !given.password.includes('\0');
  return isText ? { kind, ...given } : { kind, unusable: 'malformedCredentials' };
}
