import type { SecretSwap } from '../secrets/index.ts';
import type { Header } from './headers.ts';
import { Refusal } from './refusal.ts';

/** What the values in one request may take together. Few servers accept more. */
export const maxValueBytes = 16 * 1024;

export interface Swapped {
  headers: Header[];
  /** The base64 of each Basic header that got a value. */
  basics: string[];
}

/** Puts the value in the place of each placeholder that stands in its secret's header. Throws a Refusal. */
export function swapIn(given: Header[], swaps: SecretSwap[]): Swapped {
  const basics: string[] = [];
  let room = maxValueBytes;

  /** A character of `text` stands for a byte. */
  const fill = (text: string, { name, value, placeholder }: SecretSwap, unfit: RegExp): string =>
    text.replaceAll(placeholder, () => {
      const bytes = Buffer.from(value);
      room -= bytes.length;
      if (room < 0)
        throw new Refusal('unfitValue', `With '${name}', values take over ${maxValueBytes} bytes.`);
      if (unfit.test(value))
        throw new Refusal('unfitValue', `'${name}' holds a control character, or one outside ASCII.`);
      return bytes.toString('latin1');
    });

  const swapped = ([name, text]: Header): Header => {
    const own = swaps.filter(({ header = 'Authorization' }) => header.toLowerCase() === name.toLowerCase());
    if (own.length === 0) return [name, text];
    const [, scheme, digits = ''] = /^(basic +)([a-z\d+/]+=*)$/i.exec(text) ?? [];
    const pair = Buffer.from(digits, 'base64').toString('latin1');
    const filled = own.reduce((sofar, swap) => fill(sofar, swap, /\p{Cc}/u), pair);
    if (filled === pair) return [name, own.reduce((sofar, swap) => fill(sofar, swap, /[^ -~]/), text)];
    const basic = Buffer.from(filled, 'latin1').toString('base64');
    basics.push(basic);
    return [name, scheme + basic];
  };

  return { headers: given.map(swapped), basics };
}
