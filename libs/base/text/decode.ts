import { isUtf8 } from 'node:buffer';

type Encoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE' | 'UTF-32LE' | 'UTF-32BE';

/** Bytes that are not text. The message never holds any of them. */
export class TextError extends Error {
  readonly line: number;

  constructor(textBefore: string, fault: string) {
    const line = withLineFeeds(textBefore).split('\n').length;
    super(`Line ${line} ${fault}. Save the file as UTF-8.`);
    this.line = line;
  }
}

// UTF-32LE comes first, since its mark starts with that of UTF-16LE.
const byteOrderMarks: [hex: string, Encoding][] = [
  ['fffe0000', 'UTF-32LE'],
  ['0000feff', 'UTF-32BE'],
  ['fffe', 'UTF-16LE'],
  ['feff', 'UTF-16BE'],
  ['efbbbf', 'UTF-8'],
];

/** Reads UTF-8, UTF-16 or marked UTF-32, with LF for every line end. A legacy code page is never guessed. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const text = decodeAs(detectEncoding(buffer), buffer);
  const nul = text.indexOf('\0');
  if (nul >= 0) throw new TextError(text.slice(0, nul), 'holds a NUL character, which is not text');
  return withLineFeeds(text.replace(/^\uFEFF+/, ''));
}

/** Windows-1252 from 0x80 to 0x9F, where it differs from Latin-1. Some Node versions decode it as Latin-1. */
export const windows1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Accents and typographic signs in UTF-8. A file that mixes them with other bytes has no right reading. */
const signsOfUtf8 = /[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]/;

/**
 * Like decodeText, but as in Windows PowerShell an unmarked file that is not UTF-8 is Windows-1252.
 * `legacyLine` is the first line that shows it.
 */
export function decodeScript(buffer: Buffer): { text: string; legacyLine?: number } {
  try {
    return { text: decodeText(buffer) };
  } catch (error) {
    const isMarked = byteOrderMarks.some(([hex]) => buffer.toString('hex', 0, 4).startsWith(hex));
    const bytes = buffer.toString('latin1');
    if (isMarked || buffer.includes(0) || signsOfUtf8.test(bytes)) throw error;
    const text = bytes.replace(/[\x80-\x9f]/g, (byte) => windows1252.charAt(byte.charCodeAt(0) - 0x80));
    return { text: withLineFeeds(text), legacyLine: (error as TextError).line };
  }
}

/** As pwsh reads a script's file: in the encoding of its byte order mark, or else as UTF-8, whatever is invalid in it. */
export function decodeAsPowerShell(buffer: Buffer): string {
  const start = buffer.toString('hex', 0, 4);
  const [, encoding = 'UTF-8'] = byteOrderMarks.find(([hex]) => start.startsWith(hex)) ?? [];
  if (!encoding.startsWith('UTF-32')) return new TextDecoder(encoding).decode(buffer);
  return Array.from({ length: Math.floor(buffer.length / 4) - 1 }, (_, index) => {
    const point = buffer[encoding === 'UTF-32LE' ? 'readUInt32LE' : 'readUInt32BE'](index * 4 + 4);
    return point > 0x10ffff ? '\uFFFD' : String.fromCodePoint(point);
  }).join('');
}

function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

function detectEncoding(buffer: Buffer): Encoding {
  const start = buffer.toString('hex', 0, 4);
  const marked = byteOrderMarks.find(([hex]) => start.startsWith(hex));
  if (marked) return marked[1];
  if (!buffer.includes(0)) return 'UTF-8';
  // Unmarked UTF-16 shows in its ASCII characters, whose other byte is zero. A stray NUL is not enough.
  let littleEndian = 0;
  let bigEndian = 0;
  for (let at = 0; at + 1 < buffer.length; at += 2) {
    if (buffer[at + 1] === 0) littleEndian++;
    if (buffer[at] === 0) bigEndian++;
  }
  if (Math.max(littleEndian, bigEndian) <= buffer.length / 8) return 'UTF-8';
  return littleEndian >= bigEndian ? 'UTF-16LE' : 'UTF-16BE';
}

function decodeAs(encoding: Encoding, buffer: Buffer): string {
  if (encoding === 'UTF-8') return decodeUtf8(buffer);
  if (encoding === 'UTF-16LE' || encoding === 'UTF-16BE') return decodeUtf16(buffer, encoding);
  return decodeUtf32(buffer, encoding);
}

function decodeUtf8(buffer: Buffer): string {
  if (isUtf8(buffer)) return buffer.toString('utf8');
  // Decoding replaces what is invalid, so the first byte that does not come back is the fault.
  const repaired = Buffer.from(buffer.toString('utf8'));
  const fault = buffer.findIndex((byte, at) => byte !== repaired[at]);
  const before = buffer.toString('utf8', 0, fault < 0 ? buffer.length : fault);
  throw new TextError(before, 'is not valid UTF-8; it may be in a legacy code page such as Windows-1252');
}

function decodeUtf16(buffer: Buffer, encoding: Encoding): string {
  const whole = Buffer.from(buffer.subarray(0, buffer.length - (buffer.length % 2)));
  const text = (encoding === 'UTF-16BE' ? whole.swap16() : whole).toString('utf16le');
  const loneSurrogate = text.search(/\p{Surrogate}/u);
  if (loneSurrogate >= 0) throw new TextError(text.slice(0, loneSurrogate), `is not valid ${encoding}`);
  if (whole.length < buffer.length) throw new TextError(text, `is not valid ${encoding}`);
  return text;
}

function decodeUtf32(buffer: Buffer, encoding: Encoding): string {
  let text = '';
  for (let at = 0; at < buffer.length; at += 4) {
    if (at + 4 > buffer.length) throw new TextError(text, `is not valid ${encoding}`);
    const point = encoding === 'UTF-32LE' ? buffer.readUInt32LE(at) : buffer.readUInt32BE(at);
    const isSurrogate = point >= 0xd800 && point <= 0xdfff;
    if (point > 0x10ffff || isSurrogate) throw new TextError(text, `is not valid ${encoding}`);
    text += String.fromCodePoint(point);
  }
  return text;
}
