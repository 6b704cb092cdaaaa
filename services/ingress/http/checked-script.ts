import { reject } from './reject.ts';

const maxNameLength = 1024;

export function checkedScript(text: string): string {
  if (!/\S/.test(text)) reject('empty-script', 'The script is empty.');
  // UTF-8 cannot carry it, so the text that ran would differ from the text that was sent.
  if (/\p{Cs}/u.test(text)) reject('bad-request', 'The script holds half of a surrogate pair.');
  return text.startsWith('\uFEFF') ? text.slice(1) : text;
}

export function checkedScriptName(name: string): string {
  if (!name.trim() || name.length > maxNameLength) {
    reject('bad-request', `A stored script's name has 1 to ${maxNameLength} characters.`);
  }
  return name;
}
