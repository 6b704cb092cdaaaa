const maxLength = 256;

/** Cuts text that someone else wrote to a length fit for a header, a message or a log. */
export function truncated(text: string, limit: number = maxLength): string {
  if (text.length <= limit) return text;
  return `${text.slice(0, limit - 3).replace(/\p{Cs}$/u, '')}...`;
}

/** Percent-encodes whatever is not printable ASCII. */
export function headerText(text: string): string {
  return truncated(text).replace(/[^\x20-\x7e]+/g, (run) =>
    Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim();
}

/** For naming a caller's word in an error message. */
export function quoted(text: string): string {
  return JSON.stringify(truncated(text, 64));
}
