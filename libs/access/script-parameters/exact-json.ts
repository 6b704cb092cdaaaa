import { Numeral } from './check-value.ts';

/** Policy decides for all callers on one thread. */
export const maxValues = 100_000;

/** Parses a valid JSON object, with a Numeral for each number. Undefined when it holds too many values. */
export function parseExactly(json: string): Record<string, unknown> | undefined {
  const numerals: Numeral[] = [];
  let indexed = '';
  let copied = 0;
  let values = 0;
  for (let at = 0; at < json.length; at++) {
    const character = json[at] as string;
    if (character === '"') {
      for (at++; at < json.length && json[at] !== '"'; at++) if (json[at] === '\\') at++;
    } else if (character === '-' || (character >= '0' && character <= '9')) {
      const number = /[-+.\deE]+/y;
      number.lastIndex = at;
      const text = number.exec(json)?.[0] ?? character;
      indexed += json.slice(copied, at) + (numerals.push(new Numeral(text)) - 1);
      copied = at + text.length;
      at = copied - 1;
    } else if (',[{'.includes(character) && ++values > maxValues) return undefined;
  }
  return JSON.parse(indexed + json.slice(copied), (_name, value) =>
    typeof value === 'number' ? numerals[value] : value,
  );
}
