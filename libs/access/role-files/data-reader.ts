import type { DataEntry, DataNode } from '../../../contracts/index.ts';
import { type Finding, isError, type Place, unknownName } from '../../base/yaml-file/index.ts';
import { fold } from '../grant/index.ts';
import type { DataDocument } from './data-files.ts';

type Position = Pick<DataNode, 'line' | 'column'>;

export type Fields<Key extends string> = Partial<Record<Key, DataNode>>;

export interface Word {
  text: string;
  place: Place;
}

function isEmpty({ kind, text, items, entries }: DataNode): boolean {
  return kind === 'null' || (kind === 'text' && text === '') || (items ?? entries)?.length === 0;
}

/** Takes values of an expected shape from a data file, and notes each one that has another. */
export class DataReader {
  readonly file: string;
  readonly findings: Finding[];

  constructor(private readonly document: DataDocument) {
    this.file = document.file;
    this.findings = [...document.findings];
  }

  get failed(): boolean {
    return this.findings.some(isError);
  }

  placeOf({ line, column }: Position): Place {
    return { file: this.file, line, column };
  }

  error(at: Position | Place, message: string): undefined {
    this.findings.push({ severity: 'error', file: this.file, line: at.line, column: at.column, message });
  }

  warn(at: Position | Place, message: string): undefined {
    this.findings.push({ severity: 'warning', file: this.file, line: at.line, column: at.column, message });
  }

  sourceOf({ start, end }: DataNode): string {
    return this.document.text.slice(start, end);
  }

  /** A single value is a list of one, and an empty value is left out. */
  list(node: DataNode | undefined): DataNode[] {
    return (node?.items ?? (node ? [node] : [])).filter((item) => !isEmpty(item));
  }

  /** As in JEA, a number or a boolean counts as its text. */
  word(node: DataNode, label: string): Word | undefined {
    if (node.kind === 'block' || node.text === undefined)
      return this.error(node, `${label} must be text in quotes.`);
    if (node.text.includes('\0')) return this.error(node, `${label} cannot hold a NUL character.`);
    return { text: node.text, place: this.placeOf(node) };
  }

  words(node: DataNode | undefined, key: string): Word[] {
    return this.list(node).flatMap((item) => this.word(item, `An entry of ${key}`) ?? []);
  }

  /** The one text that `holder` must have under a key. */
  required(node: DataNode | undefined, key: string, holder: DataNode): Word | undefined {
    const [first, second] = this.list(node);
    if (!first) return this.error(holder, `${key} is missing or empty.`);
    return second ? this.error(second, `${key} takes one value, not a list.`) : this.word(first, key);
  }

  /** A hashtable's values under the known spelling of their keys. */
  fields<Key extends string>(node: DataNode, keys: readonly Key[], noun: string): Fields<Key> {
    const fields: Fields<Key> = {};
    for (const entry of node.entries ?? []) {
      const key = keyOf(entry, keys);
      if (!key) this.error(entry, unknownName(noun, entry.key, [...keys]));
      else if (fields[key]) this.error(entry, `${key} is given twice.`);
      else fields[key] = entry.value;
    }
    return fields;
  }

  tables(node: DataNode | undefined, key: string, example: string): DataNode[] {
    return this.list(node).filter(
      (item) =>
        item.kind === 'table' || this.error(item, `An entry of ${key} must be a hashtable: ${example}.`),
    );
  }
}

export function keyOf<Key extends string>(entry: DataEntry, keys: readonly Key[]): Key | undefined {
  return keys.find((key) => fold(key) === fold(entry.key));
}
