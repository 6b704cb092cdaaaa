import type { RunInput, SecureNames } from '../../../contracts/index.ts';
import { readCliXmlArguments } from './clixml.ts';
import { secureNameTest } from './names.ts';

/** A credential's user name is no secret. */
function textsIn(root: unknown): string[] {
  const texts: string[] = [];
  for (const left = [root]; left.length > 0; ) {
    const value = left.pop();
    if (typeof value === 'string' || typeof value === 'number') texts.push(String(value));
    else if (typeof value === 'object' && value !== null)
      for (const [key, member] of Object.entries(value))
        if (key.toLowerCase() !== 'username') left.push(member);
  }
  return texts;
}

/** A query or a form has only text, so a credential or a list comes as JSON in it. */
function withItsJson(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*[[{]/.test(value)) return value;
  try {
    return [value, JSON.parse(value)];
  } catch {
    return value;
  }
}

/** The secure strings and passwords in a run's input, which ingress has found well-formed. */
export function secureValuesIn(input: RunInput, names: SecureNames): string[] {
  const isSecure = secureNameTest(names);
  const hasSecureNames = names.secure.length > 0 || names.undeclaredAreSecure;
  const { json, cliXml = '', values = [], maskedValues = [] } = input;
  const fromCliXml =
    cliXml && (hasSecureNames || /[<:]SS[\s>]/.test(cliXml)) ? readCliXmlArguments(cliXml) : undefined;
  const given: [string, unknown][] = [
    ...Object.entries(json && hasSecureNames ? JSON.parse(json) : {}),
    ...values.map(({ name, value }): [string, unknown] => [name, value]),
    ...(fromCliXml?.entries ?? []),
  ];
  const named = given.filter(([name]) => isSecure(name)).flatMap(([, value]) => textsIn(withItsJson(value)));
  return [...new Set([...named, ...(fromCliXml?.secureStrings ?? []), ...maskedValues])];
}
