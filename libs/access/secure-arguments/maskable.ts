/** A shorter value would mask much that is not it. */
export const minMaskedLength = 4;

/** A value may be wrapped and indented, or lose its own lines, so spaces and line breaks count neither in it nor in the text. */
export const withoutBlanks = (text: string): string => text.replace(/[ \r\n]/g, '');

export const isTooShort = (value: string): boolean => withoutBlanks(value).length < minMaskedLength;
