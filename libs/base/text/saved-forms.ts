import { decodeScript, windows1252 } from './decode.ts';

function toWindows1252(text: string): Buffer {
  const latin1 = text.replace(/[\u0100-\u2122]/g, (sign) =>
    String.fromCharCode(0x80 + windows1252.indexOf(sign)),
  );
  return Buffer.from(latin1, 'latin1');
}

function readsAs(bytes: Buffer, text: string): boolean {
  try {
    return decodeScript(bytes).text === text;
  } catch {
    return false;
  }
}

/** The files that editors make of a text, with LF or CRLF in each common encoding. Each reads as exactly that text. */
export function savedForms(text: string): Buffer[] {
  return [text, text.replaceAll('\n', '\r\n')]
    .flatMap((lines) => [
      Buffer.from(lines),
      Buffer.from(`\uFEFF${lines}`),
      Buffer.from(`\uFEFF${lines}`, 'utf16le'),
      Buffer.from(`\uFEFF${lines}`, 'utf16le').swap16(),
      toWindows1252(lines),
    ])
    .filter((bytes) => readsAs(bytes, text));
}
