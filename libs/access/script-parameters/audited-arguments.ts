import type { RunInput, ScriptParameter, Signature } from '../../../contracts/index.ts';
import {
  isTooShort,
  loosely,
  secureNamesOf,
  secureNameTest,
  secureValuesIn,
} from '../secure-arguments/index.ts';
import { Numeral } from './check-value.ts';
import { givenArguments } from './given-arguments.ts';
import { declaredParameters, matchName, namesOf } from './names.ts';

const maxValueLength = 256;
const maxRepeats = 16;
const hidden = '***';

/** The parameter that an entry of auditArguments names: by its name or an alias. */
export function auditedParameter(signature: Signature, entry: string): ScriptParameter | undefined {
  return declaredParameters(signature).find((parameter) =>
    namesOf(parameter).some((name) => name.toLowerCase() === entry.toLowerCase()),
  );
}

/** Errs toward yes, so that no spelling which the binder takes keeps a value out of the log. */
function mayBeFor(signature: Signature, entry: string, given: string): boolean {
  const parameter = auditedParameter(signature, entry);
  const start = loosely(given);
  if (!parameter) return start === loosely(entry);
  const matches = matchName(signature, given);
  return matches.length > 0
    ? matches.length === 1 && matches[0]?.name === parameter.name
    : start !== '' && namesOf(parameter).some((name) => loosely(name).startsWith(start));
}

function textOf(value: unknown): string {
  if (value instanceof Numeral) return value.text;
  if (Array.isArray(value)) return `[${value.slice(0, maxValueLength).map(textOf).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const members = Object.entries(value).slice(0, maxValueLength);
  return `{${members.map(([key, member]) => `${key}: ${/password/i.test(key) ? hidden : textOf(member)}`).join(', ')}}`;
}

const shortened = (text: string): string =>
  (text.length > maxValueLength ? `${text.slice(0, maxValueLength)}…` : text).toWellFormed();

/** The values for the audit log, by the entries of auditArguments. Undefined when the input is too large to read. */
export function auditedArguments(
  signature: Signature,
  entries: string[],
  input: RunInput,
): Record<string, string> | undefined {
  const given = givenArguments(input);
  if (!given) return undefined;
  const names = secureNamesOf(signature);
  const isSecure = secureNameTest(names);
  const secrets = secureValuesIn(input, names)
    .filter((secret) => !isTooShort(secret))
    .sort((one, other) => other.length - one.length);
  const shown = ([name, value]: [string, unknown]): string => {
    if (isSecure(name)) return hidden;
    const head = textOf(value).slice(0, 2 * maxValueLength);
    return secrets.reduce((text, secret) => text.replaceAll(secret.slice(0, maxValueLength), hidden), head);
  };
  const audited = entries.flatMap((entry) => {
    const texts = given
      .filter(([name]) => mayBeFor(signature, entry, name))
      .slice(0, maxRepeats)
      .map(shown);
    return texts.length > 0 ? [[entry, shortened(textOf(texts.length === 1 ? texts[0] : texts))]] : [];
  });
  return Object.fromEntries(audited);
}

/** Why an entry of auditArguments will not give what its author expects. */
export function auditAdvice(signature: Signature, entry: string): string | undefined {
  const parameter = auditedParameter(signature, entry);
  if (!parameter) return `auditArguments names '${entry}', which the script does not declare.`;
  return secureNameTest({ ...secureNamesOf(signature), undeclaredAreSecure: false })(parameter.name)
    ? `auditArguments names '${entry}', which can hold a secure value, so the log shows only ${hidden}.`
    : undefined;
}
