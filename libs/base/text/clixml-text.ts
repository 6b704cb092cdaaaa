/** Controls and surrogates, which XML changes or refuses, and an underscore that would read as an escape. */
const needsEscape = /[&<>]|_(?=[xX])|[^\x20-\x7e\xa0-\ud7ff\ue000-\ufffd]/g;
const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** Text as the content of a CliXml element. */
export function escapeText(text: string): string {
  return text.replace(
    needsEscape,
    (unit) => entities[unit] ?? `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
  );
}

/** Undoes _xHHHH_ in every spelling that .NET reads: also with a capital X, and with eight digits. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\da-f]{4}|[\da-f]{8})_/gi, (_escape, digits: string) => {
    const code = Number.parseInt(digits, 16);
    return code > 0xffff && code <= 0x10ffff ? String.fromCodePoint(code) : String.fromCharCode(code);
  });
}
