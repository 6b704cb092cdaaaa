// Undoes the escapes of JSON, XML and URLs. Servers each escape other characters, so no list of spellings would do.

/** Bytes as Latin-1 text, each with its offset in what was first read. One more offset marks the end. */
export interface Reading {
  text: string;
  offsets: Uint32Array;
}

/** How one format escapes, and the bytes that an escape stands for. */
type Escapes = [pattern: RegExp, bytesOf: (written: string) => string];

const utf8 = (text: string): string => Buffer.from(text).toString('latin1');
const entities: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const json: Escapes = [
  /(?:\\u[dD][89abAB][\da-fA-F]{2})?\\u[\da-fA-F]{4}|\\[\\/"']/g,
  (written) => (written.length === 2 ? written.slice(1) : utf8(JSON.parse(`"${written}"`))),
];
const xml: Escapes = [
  /&(?:amp|lt|gt|quot|apos|#\d{1,6}|#[xX][\da-fA-F]{1,5});/g,
  (written) =>
    entities[written.slice(1, -1)] ?? utf8(String.fromCodePoint(Number(`0${written.slice(2, -1)}`))),
];
const url: Escapes = [
  /%[\da-f]{2}/gi,
  (written) => String.fromCharCode(Number.parseInt(written.slice(1), 16)),
];

/** Nothing when the text has no such escape. */
function undo(from: Reading, [pattern, bytesOf]: Escapes): Reading[] {
  const offsets = new Uint32Array(from.offsets.length);
  let [read, length] = [0, 0];
  const copyUpTo = (end: number): void => {
    while (read < end) offsets[length++] = from.offsets[read++] as number;
  };
  const text = from.text.replace(pattern, (written: string, at: number) => {
    const bytes = bytesOf(written);
    copyUpTo(at);
    offsets.fill(from.offsets[at] as number, length, length + bytes.length);
    length += bytes.length;
    read += written.length;
    return bytes;
  });
  if (read === 0) return [];
  copyUpTo(from.text.length + 1);
  return [{ text, offsets }];
}

/** The text as it is, as JSON and as XML, and each of those as a URL. */
export function readingsOf(text: string): Reading[] {
  const plain = { text, offsets: new Uint32Array(text.length + 1).map((_, at) => at) };
  return [plain, ...undo(plain, json), ...undo(plain, xml)].flatMap((each) => [each, ...undo(each, url)]);
}
