// Turns a run's records into the text that a terminal would show, with tables of objects in their place.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: they are what is looked for
import { stringifyExactly } from './exact-json.ts';

export type Row = Record<string, unknown>;

/** `value` is an output object, or a message's text. */
export interface Written {
  stream: string;
  value: unknown;
  noNewline?: boolean;
  hidden?: boolean;
  foregroundColor?: string;
  fullyQualifiedErrorId?: string;
}

export interface Piece {
  text: string;
  tone?: string;
}

export type Block = { pieces: Piece[]; rows?: undefined } | { rows: Row[] };

const maxTables = 6;
const sequences =
  /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)|\x1b[ -/]*[0-~]/g;
/** With the marks that would turn the text after them around. */
const controls = /[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

const streamTones: Record<string, string> = {
  error: 'red',
  warning: 'yellow',
  verbose: 'gray',
  debug: 'gray',
};

export const isRow = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const textOf = (value: unknown): string =>
  (typeof value === 'string' ? value : (stringifyExactly(value ?? undefined) ?? ''))
    .replace(sequences, '')
    .replace(controls, '');

function pieceOf({ stream, value, noNewline, hidden, foregroundColor }: Written): Piece {
  const label = hidden ? 'INFO: ' : streamTones[stream] ? `${stream.toUpperCase()}: ` : '';
  const tone = hidden ? 'gray' : (streamTones[stream] ?? foregroundColor?.replace('Dark', '').toLowerCase());
  return { text: `${label}${textOf(value)}${noNewline ? '' : '\n'}`, tone };
}

/** Text after a lone carriage return takes the place of its line, as a counter's does. */
function overwritten(pieces: Piece[]): Piece[] {
  const shown: Piece[] = [];
  let returned = false;
  for (const { text, tone } of pieces) {
    for (const part of text.split(/(\r)/).filter(Boolean)) {
      if (returned && !/^[\r\n]/.test(part)) {
        while (shown.at(-1)?.text.includes('\n') === false) shown.pop();
        const last = shown.at(-1);
        if (last) last.text = last.text.slice(0, last.text.lastIndexOf('\n') + 1);
      }
      returned = part === '\r';
      if (!returned) shown.push({ text: part, tone });
    }
  }
  return shown;
}

/** Objects that alternate with text too often for a table each stay in the text, and share one table at the end. */
export function blocksOf(records: Written[]): Block[] {
  const starts = records.filter(({ value }, index) => isRow(value) && !isRow(records[index - 1]?.value));
  if (starts.length > maxTables)
    return [
      { pieces: overwritten(records.map(pieceOf)) },
      { rows: records.map(({ value }) => value).filter(isRow) },
    ];
  const blocks: Block[] = [];
  for (const record of records) {
    const { value } = record;
    const last = blocks.at(-1);
    if (isRow(value)) {
      if (last?.rows) last.rows.push(value);
      else blocks.push({ rows: [value] });
    } else if (last && !last.rows) last.pieces.push(pieceOf(record));
    else blocks.push({ pieces: [pieceOf(record)] });
  }
  return blocks.map((block) => (block.rows ? block : { pieces: overwritten(block.pieces) }));
}
