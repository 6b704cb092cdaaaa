import type { RunInput } from '../../../contracts/index.ts';
import { parseExactly } from './exact-json.ts';

/** Each argument of a stored script, under the name that the caller wrote. Undefined when they are too many to read. */
export function givenArguments({
  json,
  values = [],
}: RunInput): [name: string, value: unknown][] | undefined {
  const members = json === undefined ? {} : parseExactly(json);
  return (
    members && [
      ...Object.entries(members),
      ...values.map(({ name, value }): [string, unknown] => [name, value]),
    ]
  );
}
