// Follows `include`. It comes after all item files are read, since any of them may name a secret's file.
import { dirname, relative, resolve } from 'node:path';
import type { ScriptItem } from '../../../contracts/index.ts';
import {
  describeReadError,
  type ReadFile,
  readSmallFile,
  StillOpen,
  TooLarge,
} from '../../base/text/index.ts';
import { quote, type Report } from '../../base/yaml-file/index.ts';
import { BadPattern, IncludableFiles, identityOf } from './include-patterns.ts';
import {
  type FileContents,
  isFolderPath,
  keepContent,
  maxIncludedBytes,
  maxIncludedFiles,
  settleIncludedFiles,
  tooLarge,
  tooMany,
} from './included-files.ts';
import { describeExcess } from './read-item.ts';
import { type UnreadableFile, valuesInRawText } from './unreadable-files.ts';

/** A script whose patterns wait to be followed. */
export interface Inclusion {
  script: ScriptItem;
  patterns: string[];
  /** The script's own file, or for a `body` the item file. */
  beside: string;
  report: Report;
}

/** What may be a secret's file, in YAML that was not understood. */
export function filesNamedIn({ path, text = '' }: UnreadableFile): string[] {
  return valuesInRawText(text, '(?:key|creds)?file')
    .filter((name) => !/\.ps1$/i.test(name))
    .map((name) => resolve(dirname(path), name));
}

export class Includer {
  private readonly includable: IncludableFiles;
  /** By path, so that a file which many scripts include is read once. */
  private readonly known = new Map<string, Buffer>();
  /** Every file that was read or tried. */
  readonly files = new Set<string>();

  constructor(
    private readonly root: string,
    privateFiles: string[],
    private readonly contents: FileContents,
    private readonly read: ReadFile = readSmallFile,
  ) {
    this.includable = new IncludableFiles(root, privateFiles);
  }

  get folders(): string[] {
    return this.includable.folders;
  }

  follow(inclusion: Inclusion): void {
    const { script, patterns, beside, report } = inclusion;
    const matched = new Set(patterns.flatMap((pattern, index) => this.filesOf(pattern, index, inclusion)));
    const itself = identityOf(beside);
    const files = [...matched].filter((file) => identityOf(file) !== itself);
    if (files.length > maxIncludedFiles) report.error(['include'], tooMany);
    const included = script.includedFiles ?? [];
    let room = maxIncludedBytes;
    for (const file of files) {
      if (report.failed) return;
      const path = relative(dirname(beside), file);
      try {
        const bytes = this.bytesOf(file, room);
        room -= bytes.length;
        included.push(keepContent(path, bytes, this.contents));
      } catch (error) {
        if (error instanceof TooLarge) report.error(['include'], tooLarge);
        // A new file counts once it is closed, and the script keeps running meanwhile.
        else if (!(error instanceof StillOpen))
          report.error(['include'], `The file ${quote(path)} cannot be read. ${describeReadError(error)}`);
      }
    }
    script.includedFiles = included;
    // Scripts climb to the top of their tree and come down again by name.
    const folder = relative(this.root, dirname(beside));
    if (isFolderPath(folder)) script.folder ??= folder;
    settleIncludedFiles(script, report, ['include']);
    const excess = !report.failed && describeExcess(script);
    if (excess) report.error([], excess);
  }

  private bytesOf(file: string, room: number): Buffer {
    this.files.add(file);
    const bytes = this.known.get(file) ?? this.read(file, Math.max(room, 0));
    this.known.set(file, bytes);
    return bytes;
  }

  private filesOf(pattern: string, index: number, { beside, report }: Inclusion): string[] {
    const at = ['include', index];
    try {
      const { files, withheld } = this.includable.match(pattern, dirname(beside));
      for (const { path, isNamed, isLink } of withheld) {
        const what = isLink
          ? 'leads out of the items folder, or to a name that starts with a dot'
          : 'is an item, settings or secret file';
        const message = `${quote(relative(dirname(beside), path) || '.')} ${what}, so it is never included.`;
        if (isNamed) report.error(at, message);
        else if (isLink || files.length === 0) report.warn(at, message);
      }
      if (files.length + withheld.length === 0)
        report.warn(at, `The pattern ${quote(pattern)} matches no file. It is relative to the script.`);
      return files;
    } catch (error) {
      if (!(error instanceof BadPattern)) throw error;
      report.error(at, `The pattern ${quote(pattern)} cannot be included. ${error.message}`);
      return [];
    }
  }
}
