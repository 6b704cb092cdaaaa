import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { RunSecret } from '../../../contracts/index.ts';
import { isTooShort } from '../../../libs/access/secure-arguments/index.ts';
import { Matcher } from './matcher.ts';
import { spellingsOf } from './spellings.ts';

/** No header is longer, and the password's own base64 is masked anyway. */
const maxBasicLength = 4096;

export interface Masks {
  /** Masked wherever they stand. */
  values: string[];
  /** Too short for that, and so masked only where no letter or digit touches them. */
  words: string[];
}

/** Each call of a policy has the same secrets, and a matcher takes longer to build than most calls take. */
const matchers = new LRUCache<string, Matcher>({
  max: 200,
  maxSize: 16_000_000,
  sizeCalculation: (matcher) => matcher.size,
  ttl: 5 * 60_000,
  ttlAutopurge: true,
  updateAgeOnGet: true,
});

export function matcherFor(values: string[]): Matcher {
  const key = hash('sha256', JSON.stringify(values), 'base64url');
  let matcher = matchers.get(key);
  if (!matcher) {
    matcher = new Matcher(values.flatMap(spellingsOf));
    matchers.set(key, matcher);
  }
  return matcher;
}

/** Undefined when there is no word. */
export function patternFor(words: string[]): RegExp | undefined {
  const spellings = words
    .flatMap((word) => [
      word.trim(),
      Buffer.from(word).toString('base64'),
      Buffer.from(word, 'utf16le').toString('base64'),
      Buffer.from(word, 'utf16le').toString('hex'),
    ])
    .filter((text) => text !== '')
    .sort((a, b) => b.length - a.length)
    .map((text) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'));
  if (spellings.length === 0) return undefined;
  return new RegExp(`(?<![\\p{L}\\p{N}])(?:${spellings.join('|')})(?![\\p{L}\\p{N}])`, 'gu');
}

export function masksOfSecrets(secrets: Pick<RunSecret, 'value' | 'userName'>[]): Masks {
  const texts = secrets.flatMap(({ value, userName }) =>
    userName === undefined || value.length > maxBasicLength ? [value] : [value, `${userName}:${value}`],
  );
  // An error or a refusal spells a host's name in lower case.
  const asHosts = texts.filter((text) => /^[\w.-]{8,253}$/.test(text)).map((text) => text.toLowerCase());
  const distinct = [...new Set([...texts, ...asHosts])];
  return { values: distinct.filter((text) => !isTooShort(text)), words: distinct.filter(isTooShort) };
}
