import type { ScriptParameter } from '../../../contracts/index.ts';
import { Numeral, textOf } from './check-value.ts';

const decimalNumber = /^([-+]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([-+]?\d{1,3}))?$/i;
const flags = new Map([
  ...['true', '$true', '1'].map((word) => [word, true] as const),
  ...['false', '$false', '0'].map((word) => [word, false] as const),
]);

/** In digits alone if it is whole, as 1500.0 and 1.5e3 are. */
function toNumeral(text: string): Numeral | undefined {
  const [written, sign, whole = '', fraction = '', exponent = '0'] = decimalNumber.exec(text.trim()) ?? [];
  if (written === undefined) return undefined;
  const point = Math.max(0, whole.length + Number(exponent));
  const digits = (whole + fraction).padEnd(point, '0');
  if (/[^0]/.test(digits.slice(point))) return new Numeral(written);
  return new Numeral((sign === '-' ? '-' : '') + (digits.slice(0, point) || '0'));
}

/** An enum's member goes by its number, and by a prefix of its name, too. */
function toMember({ choices = [], choiceNumbers = [] }: ScriptParameter, text: string): string {
  const begun = choices.filter((choice) => choice.toLowerCase().startsWith(text.trim().toLowerCase()));
  const byNumber = choices[choiceNumbers.indexOf(toNumeral(text)?.text ?? '')];
  return byNumber ?? (begun.length === 1 ? begun[0] : undefined) ?? text;
}

/** A value in the form that the schema names, where the binder takes it in another. Any other stays as it is. */
export function convertValue(parameter: ScriptParameter, value: unknown): unknown {
  const text = textOf(value);
  switch (parameter.kind) {
    case 'integer':
    case 'number':
      return (text !== undefined && toNumeral(text)) || value;
    case 'boolean':
      return value instanceof Numeral ? Number(text) !== 0 : (flags.get(text?.toLowerCase() ?? '') ?? value);
    case 'string':
      if (typeof value === 'boolean') return value ? 'True' : 'False';
      if (text !== undefined && parameter.choiceNumbers) return toMember(parameter, text);
      return parameter.converted ? value : (text ?? value);
    default:
      return value;
  }
}
