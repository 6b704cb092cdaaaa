import { Transform } from 'node:stream';
import { isTooShort } from '../../../libs/access/secure-arguments/index.ts';
import { base64Spellings } from '../masking/index.ts';
import { readingsOf } from './unescape.ts';

/** As in \u002f. */
const longestEscape = 6;
const [star, lineFeed] = [0x2a, 0x0a];

/** Servers change the case of names and of hex digits, and a URL may have + for a space. */
const fold = (text: string): string => text.toLowerCase().replaceAll('+', ' ');

/** The bytes, as Latin-1 text, by which a server may give a value back. */
export function echoesOf(value: string): string[] {
  if (isTooShort(value)) return [];
  // A server drops the spaces around a header.
  const bytes = Buffer.from(value.trim());
  const misread = bytes.toString('latin1');
  const utf16 = Buffer.from(value.trim(), 'utf16le').toString('latin1').slice(0, -1);
  return [
    misread,
    Buffer.from(misread).toString('latin1'),
    utf16,
    bytes.toString('hex'),
    ...base64Spellings(bytes),
  ];
}

/** Writes a * over each byte of the given texts in a server's answer, so that every length stays right. */
export class Echoes {
  private readonly wanted: string[];
  /** Of each wanted text, the longest part that no format escapes. Most answers hold none of them. */
  private readonly signs: string[];
  private readonly longest: number;

  constructor(texts: string[]) {
    this.wanted = [...new Set(texts.map(fold))];
    const longestPart = (text: string): string =>
      text.split(/[^a-z\d\0]+/).reduce((best, part) => (part.length > best.length ? part : best));
    this.signs = [...new Set(this.wanted.map(longestPart))];
    this.longest = longestEscape * Math.max(0, ...this.wanted.map(({ length }) => length));
  }

  hiddenIn(header: string): string {
    const bytes = Buffer.from(header, 'latin1');
    this.hide(header, bytes);
    return bytes.toString('latin1');
  }

  /**
   * Holds back the end of an unfinished line, whatever it says. If only what may start a value were held, a script
   * could have its guesses echoed, and learn the value a character at a time from which of them come late.
   */
  hiddenInBody(): Transform {
    let read = '';
    let held = Buffer.alloc(0);
    return new Transform({
      transform: (chunk: Buffer, _encoding, done) => {
        const text = read + chunk.toString('latin1');
        const bytes = Buffer.concat([held, chunk]);
        this.hide(text, bytes);
        const passed = Math.max(bytes.lastIndexOf(lineFeed) + 1, bytes.length - this.longest);
        [read, held] = [text.slice(passed), bytes.subarray(passed)];
        done(null, passed > 0 ? bytes.subarray(0, passed) : undefined);
      },
      flush: (done) => done(null, held),
    });
  }

  /** Searches `text`, and writes to `bytes`, so that one echo does not hide another that overlaps it. */
  private hide(text: string, bytes: Buffer): void {
    const lower = text.toLowerCase();
    if (!this.signs.some((sign) => lower.includes(sign))) return;
    for (const reading of readingsOf(text)) {
      const folded = fold(reading.text);
      for (const wanted of this.wanted) {
        for (let at = folded.indexOf(wanted); at >= 0; at = folded.indexOf(wanted, at + 1))
          bytes.fill(star, reading.offsets[at], reading.offsets[at + wanted.length]);
      }
    }
  }
}
