import { holdsCommands, holdsSecret } from './escapes.ts';
import { invisible } from './scalar.ts';

/** UTF-8 that was read as Windows-1252 and saved again, or a character that was lost on the way. */
const garbled = /\ufffd|[ÂÃ][\u0080-\u00bf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]|â€|ï»¿/;
const mixedAlphabets = /[a-zA-Z][\p{sc=Cyrillic}\p{sc=Greek}]|[\p{sc=Cyrillic}\p{sc=Greek}][a-zA-Z]|[！-～]/u;

/** These are read without the spaces around them. */
const trimmedFields = new Set(['expires', 'previousSecretExpires', 'auditLevel']);

/** What a word processor, a web page or a shell has left in a name or a path. It never repeats the text. */
export function describeTypingFault(text: string, field: string): string | undefined {
  const isTrimmed = holdsCommands(field) || trimmedFields.has(field);
  const value = holdsCommands(field) ? text.replace(/(^|\s)#.*/g, '') : text;
  if (invisible.test(value) || /^[‘’‚“”„«»]|[‘’“”«»]$/.test(value))
    return 'holds a curly quote or an invisible character, which is part of the value';
  if (holdsSecret(field)) return undefined;
  if (garbled.test(value)) return 'holds characters that a wrong encoding has garbled. Type them again';
  if (mixedAlphabets.test(value)) return 'holds a look-alike from another alphabet. Type it again';
  if (/^(["']).*\1$/s.test(value.trim())) return 'has quotes that are part of the value. Remove them';
  if (isTrimmed) return undefined;
  if (value !== value.trim()) return 'has a space or a line break at one end, which is part of the value';
  return /\p{Cc}/u.test(value) && field !== 'name'
    ? 'holds a line break, a tab or another control character, which is part of the value'
    : undefined;
}

/** A restriction that was indented too far, and so became part of the text above it. */
export function swallowedField(text: string): string | undefined {
  return /\n[ \t]*(enabled|disabled|expires|requestLimit|profile|issuer):[ \t]*\S+[ \t]*$/m.exec(text)?.[1];
}
