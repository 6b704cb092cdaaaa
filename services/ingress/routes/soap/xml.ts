const entities: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\r': '&#13;',
};

export const xmlType = 'text/xml; charset=utf-8';
export const xmlDeclaration = '<?xml version="1.0" encoding="utf-8"?>';

/** A character that XML cannot carry becomes U+FFFD. */
export function xmlText(text: string): string {
  return text.replace(
    /[&<>"]|[^\t\n\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu,
    (char) => entities[char] ?? '\ufffd',
  );
}

export function textElement(name: string, text: string): string {
  return `<${name}>${xmlText(text)}</${name}>`;
}
