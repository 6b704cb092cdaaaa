import type { ScriptParameter } from '../../../contracts/index.ts';

/** A JSON number as it was written, since a [long] has more digits than a double. */
export class Numeral {
  constructor(readonly text: string) {}
}

const wholeNumber = /^-?\d{1,900}$/;
const uuid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const dateTime =
  /^(\d{4}-\d\d-\d\d)(T([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?(Z|[+-](0\d|1[0-4]):[0-5]\d)?)?$/;
const maxShownChoices = 20;

function isDateTime(text: string): boolean {
  const day = dateTime.exec(text)?.[1];
  // Date reads 30 February as a day in March.
  return day !== undefined && !day.startsWith('0000') && new Date(day).toJSON()?.startsWith(day) === true;
}

const isObject = (value: unknown): value is object =>
  Boolean(value) && Object.getPrototypeOf(value) === Object.prototype;

function isCredential(value: unknown): boolean {
  const entries = isObject(value) ? Object.entries(value) : [];
  const member = (name: string): unknown => entries.find(([key]) => key.toLowerCase() === name)?.[1];
  const texts = [member('username'), member('password')];
  return entries.length === 2 && texts.every((text) => typeof text === 'string') && texts[0] !== '';
}

/** What a value should have been, or false when it is of the parameter's kind. */
export function wantedType({ kind, converted }: ScriptParameter, value: unknown): string | false {
  const text = typeof value === 'string' ? value : undefined;
  switch (kind) {
    case 'string':
      return text === undefined && !converted && 'a string';
    case 'secure-string':
      return text === undefined && 'a string';
    case 'credential':
      return !isCredential(value) && 'an object with a userName and a password, both strings';
    case 'integer':
      return !(value instanceof Numeral && wholeNumber.test(value.text)) && 'a whole number';
    case 'number':
      return !(value instanceof Numeral && Number.isFinite(Number(value.text))) && 'a number';
    case 'boolean':
      return typeof value !== 'boolean' && 'true or false';
    case 'object':
      return !isObject(value) && 'an object';
    case 'date-time':
      return !isDateTime(text ?? '') && 'a date such as 2030-01-31 or 2030-01-31T08:00:00Z';
    case 'uuid':
      return !uuid.test(text ?? '') && 'a UUID';
    default:
      return false;
  }
}

const exact = (text: string): bigint | number => (wholeNumber.test(text) ? BigInt(text) : Number(text));

function rangeFault({ minimum, maximum, notZero }: ScriptParameter, { text }: Numeral): string | false {
  if (notZero && Number(text) === 0) return 'must not be 0';
  if (minimum !== undefined && exact(text) < exact(minimum)) return `must be at least ${minimum}`;
  return maximum !== undefined && exact(text) > exact(maximum) && `must be at most ${maximum}`;
}

export function sizeFault(
  size: number,
  unit: string,
  least: number = 0,
  most: number = size,
): string | false {
  if (size < least) return least === 1 ? 'must not be empty' : `must have at least ${least} ${unit}`;
  return size > most && `must have at most ${most} ${most === 1 ? unit.slice(0, -1) : unit}`;
}

/** As PowerShell would see it after converting it. Undefined for what has no plain text. */
export function textOf(value: unknown): string | undefined {
  return value instanceof Numeral ? value.text : typeof value === 'string' ? value : undefined;
}

function choiceFault({ choices, caseSensitive }: ScriptParameter, value: unknown): string | false {
  const text = textOf(value) ?? String(value);
  const isIt = (choice: string): boolean => {
    if (value instanceof Numeral) return Number(choice) === Number(text);
    return caseSensitive ? choice === text : choice.toLowerCase() === text.toLowerCase();
  };
  if (!choices || choices.some(isIt)) return false;
  return `must be one of ${choices.slice(0, maxShownChoices).join(', ')}${choices.length > maxShownChoices ? ', ...' : ''}`;
}

/** All that is wrong with one value or one item of a list, but for patterns. No message repeats the value. */
export function valueFaults(parameter: ScriptParameter, value: unknown): string[] {
  const wanted = wantedType(parameter, value);
  if (wanted) return [`must be ${wanted}`];
  return [
    choiceFault(parameter, value),
    value instanceof Numeral && rangeFault(parameter, value),
    typeof value === 'string' &&
      sizeFault(value.length, 'characters', parameter.minLength, parameter.maxLength),
    typeof value === 'string' && /\p{Cs}/u.test(value) && 'holds half of a surrogate pair',
  ].filter((fault) => fault !== false);
}
