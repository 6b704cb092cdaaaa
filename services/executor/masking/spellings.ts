import { isTooShort, withoutBlanks } from '../../../libs/access/secure-arguments/index.ts';
import { escapeText } from '../../../libs/base/text/index.ts';

/** What one run's values may take together, as UTF-8. It bounds the time and memory that their spellings take. */
export const maxMaskedBytes = 32 * 1024;

type Speller = (value: string) => string;

const hex = (character: string, digits: number): string =>
  character.charCodeAt(0).toString(16).padStart(digits, '0');

/** The characters that the URL encoders of .NET, JavaScript and browsers each escape. */
const urlEscaped = [
  /[^\w.~-]/gu,
  /[^\w.!*()-]/gu,
  /[^\w.~!*()'-]/gu,
  /[^\w.*-]/gu,
  /[^\w.~!*()';/?:@&=+$,#[\]-]/gu,
];

function urlSpellings(value: string): string[] {
  const percent: Speller = (character) => Buffer.from(character).toString('hex').replace(/../g, '%$&');
  return urlEscaped
    .map((escaped) => value.replace(escaped, percent))
    .flatMap((text) => [text, text.replace(/%../g, (code) => code.toUpperCase())])
    .flatMap((text) => [text, text.replaceAll('%20', '+')]);
}

/** What is escaped as \uXXXX beyond the least: by ConvertTo-Json in its three ways, and by System.Text.Json. */
const jsonEscaped = [
  /[\x85\u2028\u2029]/g,
  /[\x80-\uffff]/g,
  /[<>&'"\x85\u2028\u2029]/g,
  /[<>&'"+`\x7f-\uffff]/g,
];

function jsonSpellings(value: string): string[] {
  const least = JSON.stringify(value).slice(1, -1);
  const wider = jsonEscaped.map((escaped) =>
    least
      .replace(/\\./g, (pair) => (pair === '\\"' && '"'.search(escaped) === 0 ? '"' : pair))
      .replace(escaped, (character) => `\\u${hex(character, 4)}`),
  );
  const inCapitals: Speller = (text) =>
    text.replace(/\\(?:u(.{4})|.)/g, (pair, digits) => (digits ? `\\u${digits.toUpperCase()}` : pair));
  return [least, ...wider].flatMap((text) => [text, inCapitals(text)]);
}

function xmlSpellings(value: string): string[] {
  const content = value.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const quoted = content.replaceAll('"', '&quot;');
  const html = quoted.replaceAll("'", '&#39;');
  return [
    content,
    quoted,
    quoted.replace(/[\t\n\r]/g, (character) => `&#x${hex(character, 1).toUpperCase()};`),
    quoted.replaceAll("'", '&apos;'),
    html,
    html.replace(/[\xa0-\xff\u{10000}-\u{10ffff}]/gu, (character) => `&#${character.codePointAt(0)};`),
    escapeText(value),
  ];
}

/** At each offset: the digits that the value alone decides, and those with the padding of a text that it ends. */
export function base64Spellings(bytes: Buffer): string[] {
  return [0, 1, 2].flatMap((offset) => {
    const digits = Buffer.concat([Buffer.alloc(offset), bytes]).toString('base64');
    const start = Math.ceil((offset * 4) / 3);
    const inside = digits.slice(start, Math.floor(((offset + bytes.length) * 4) / 3));
    return [inside, digits.slice(start), inside.replaceAll('+', '-').replaceAll('/', '_')];
  });
}

/** The ways in which a script may write a value by accident. None for a value that is too short. */
export function spellingsOf(value: string): string[] {
  if (isTooShort(value)) return [];
  const utf16 = Buffer.from(value, 'utf16le');
  const spellings = [
    value,
    ...urlSpellings(value),
    ...jsonSpellings(value),
    ...xmlSpellings(value),
    ...base64Spellings(Buffer.from(value)),
    ...base64Spellings(utf16),
    // As ConvertFrom-SecureString and CliXml write a secure string off Windows.
    utf16.toString('hex'),
  ];
  return [...new Set(spellings.map(withoutBlanks))];
}
