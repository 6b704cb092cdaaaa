import { languages, type TokenStream, tokenizeText } from 'prism-code-editor/prism';
import 'prism-code-editor/prism/languages/powershell';

export interface TextPosition {
  line?: number;
  column?: number;
}

export interface Piece {
  text: string;
  /** The grammar's name for it, such as `keyword`. */
  kind?: string;
  marked?: boolean;
}

/** Past this, colouring at every key would make typing lag. */
const maxHighlighted = 60_000;
/** A type, a quoted text or a word. The gateway tells only where a refused part begins. */
const oneToken = /\[[^\]\n]*\]|'[^'\n]*'|"[^"\n]*"|[^\s;|(){},]+|\S/y;

function flatten(tokens: TokenStream | string, kind?: string): Piece[] {
  if (typeof tokens === 'string') return [{ text: tokens, kind }];
  return tokens.flatMap((token) =>
    typeof token === 'string' ? { text: token, kind } : flatten(token.content, token.type),
  );
}

function rangesAt(text: string, places: TextPosition[]): [from: number, to: number][] {
  const lineStarts = [0, ...[...text.matchAll(/\r\n?|\n/g)].map(({ index, 0: end }) => index + end.length)];
  return places.flatMap(({ line = 0, column = 1 }) => {
    const start = lineStarts[line - 1];
    if (start === undefined) return [];
    const from = start + column - 1;
    oneToken.lastIndex = from;
    const token = oneToken.exec(text)?.[0];
    // What is missing, such as a closing bracket, is reported just after the last character.
    return [token ? [from, from + token.length] : [Math.max(start, from - 1), from]];
  });
}

/** PowerShell as coloured pieces, which together are the text. The token at each place is marked. */
export function highlight(text: string, places: TextPosition[] = []): Piece[] {
  const grammar = text.length <= maxHighlighted && languages.powershell;
  const ranges = rangesAt(text, places);
  const cuts = [...new Set(ranges.flat())].sort((a, b) => a - b);
  let offset = 0;
  return flatten(grammar ? tokenizeText(text, grammar) : text).flatMap(({ text: whole, kind }) => {
    const [from, to] = [offset, offset + whole.length];
    offset = to;
    const starts = [from, ...cuts.filter((cut) => cut > from && cut < to)];
    return starts.map((start, index) => ({
      text: text.slice(start, starts[index + 1] ?? to),
      kind,
      marked: ranges.some(([first, end]) => start >= first && start < end),
    }));
  });
}
