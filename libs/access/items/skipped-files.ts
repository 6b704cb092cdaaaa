import { basename } from 'node:path';
import { writtenKinds } from '../../../contracts/index.ts';
import { decodeScript, readSmallFile } from '../../base/text/index.ts';

const maxSniffedBytes = 1 << 20;

/** What Notepad, WordPad and Explorer add to a name. Endings such as .bak and .disabled are meant to be skipped. */
const addedEnding = /\.(ya?ml|psrc)([\s.\p{Cf}]+|(\.(txt|text|rtf|docx?|lnk))+)$/iu;
const mistypedEnding = /[.,](yam|yal|ymal|yalm|yaml?l|yml+l)$|,ya?ml$/i;
const plainEnding = /^[^.]+$|\.(txt|json|conf|config|cfg)$/i;
const kindLine = new RegExp(`^[ \\t{]{0,9}"?kind"?: *["']?(${writtenKinds.join('|')})`, 'im');

/** A warning for a file that is not read, but looks as if it was meant to be. */
export function describeSkipped(path: string): string | undefined {
  const name = basename(path);
  const isMeant =
    addedEnding.test(name) || mistypedEnding.test(name) || (plainEnding.test(name) && holdsItem(path));
  const ending = /\.psrc/i.test(name) ? '.psrc' : '.yaml or .yml';
  return isMeant
    ? `This file is not read, so nothing in it applies. Its name must end in ${ending}; Windows may hide the real ending.`
    : undefined;
}

function holdsItem(path: string): boolean {
  try {
    const { text } = decodeScript(readSmallFile(path, maxSniffedBytes));
    return kindLine.test(text);
  } catch {
    return false;
  }
}
