import type { ScriptParameter, SecureNames, Signature } from '../../../contracts/index.ts';

/** False only for a script that surely takes no secure argument. It needs no parser. */
export const namesSecureType = (script: string): boolean => /securestring|credential/i.test(script);

export const mayHaveSecureParameter = (script: string): boolean =>
  namesSecureType(script) && /param/i.test(script);

/** A closed type may hold a secure one, as a dictionary of credentials does. */
const isSecure = ({ kind }: ScriptParameter): boolean =>
  kind === 'secure-string' || kind === 'credential' || kind === 'closed';

export function secureNamesOf({ parameters, dynamic }: Signature): SecureNames {
  const namesOf = (some: ScriptParameter[]): string[] =>
    some.flatMap(({ name, aliases = [] }) => [name, ...aliases]);
  return {
    secure: namesOf(parameters.filter(isSecure)),
    plain: namesOf(parameters.filter((parameter) => !isSecure(parameter))),
    undeclaredAreSecure: dynamic,
  };
}

/** The binder compares a start by a culture's rules, which pass over some characters. */
export const loosely = (name: string): string =>
  name
    .normalize('NFKD')
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toUpperCase();

/** PowerShell takes a name, an alias or the start of either, in any letter case. */
export function secureNameTest({
  secure,
  plain,
  undeclaredAreSecure,
}: SecureNames): (given: string) => boolean {
  const secureNames = secure.map(loosely);
  const plainNames = new Set(plain.map((name) => name.toLowerCase()));
  return (given) => {
    if (plainNames.has(given.replace(/^-/, '').toLowerCase())) return false;
    const start = loosely(given);
    return undeclaredAreSecure === true || secureNames.some((known) => known.startsWith(start));
  };
}
