// The files that a script has beside it, however they came: by `include`, by `files`, or kept from before.
import { hash } from 'node:crypto';
import type { IncludedFile, ScriptItem } from '../../../contracts/index.ts';
import { type Path, quote, type Report } from '../../base/yaml-file/index.ts';
import { scriptFileOf } from '../grant/index.ts';

export const maxIncludedBytes = 32 << 20;
export const maxIncludedFiles = 1000;
export const tooLarge = `A script's included files may hold ${maxIncludedBytes >> 20} MiB in all, and these hold more.`;
export const tooMany = `A script may include ${maxIncludedFiles} files, and these are more.`;
/** The list of the files travels in one message with each run. */
const maxPathBytes = 255;
const maxLevelsUp = 16;

/** The bytes of included files, by their SHA-256. */
export type FileContents = Map<string, Buffer>;

/** A file that has not changed is read as the same buffer. */
const knownHashes = new WeakMap<Buffer, string>();

export function keepContent(path: string, bytes: Buffer, contents: FileContents): IncludedFile {
  const sha256 = knownHashes.get(bytes) ?? hash('sha256', bytes);
  knownHashes.set(bytes, sha256);
  contents.set(sha256, bytes);
  return { path, sha256, size: bytes.length };
}

/** Why no included file can have this path. */
export function faultOfPath(path: string): string | undefined {
  if (Buffer.byteLength(path) > maxPathBytes) return `is longer than ${maxPathBytes} bytes`;
  if (/[\\*\p{Cc}\p{Surrogate}]/u.test(path)) return 'holds a backslash, a * or a control character';
  const below = path.replace(new RegExp(`^(\\.\\./){0,${maxLevelsUp}}`), '');
  return below.split('/').some((name) => /^\.{0,2}$/.test(name))
    ? 'is not a plain path from the script, such as lib/a.ps1 or ../a.ps1'
    : undefined;
}

export const isFileName = (name: string): boolean => /^[^/]+\.ps1$/i.test(name) && !faultOfPath(name);

export const isFolderPath = (path: string): boolean => !path.split('/').includes('..') && !faultOfPath(path);

/** Moves the files that are written out in the item to its `includedFiles`. */
export function takeWrittenFiles(script: ScriptItem, report: Report, contents: FileContents): void {
  const { files = [] } = script;
  delete script.files;
  if (report.isFaulty(['files'])) return;
  for (const [index, { path, body, base64 }] of files.entries()) {
    const digits = base64?.replace(/\s/g, '');
    const bytes = digits === undefined ? Buffer.from(body ?? '') : Buffer.from(digits, 'base64');
    if (body !== undefined && digits !== undefined)
      report.error(['files', index], 'Give body or base64, not both.');
    else if (digits !== undefined && bytes.toString('base64') !== digits)
      report.error(['files', index, 'base64'], 'base64 is not valid Base64.');
    script.includedFiles ??= [];
    script.includedFiles.push(keepContent(path, bytes, contents));
  }
}

function faultOfList(script: ScriptItem): string | undefined {
  const { name, files } = scriptFileOf(script);
  if (files.length > maxIncludedFiles) return tooMany;
  if (files.reduce((sum, { size }) => sum + size, 0) > maxIncludedBytes) return tooLarge;
  const taken = new Set([name]);
  for (const { path } of files) {
    const fault = faultOfPath(path);
    if (fault) return `The path ${quote(path)} ${fault}.`;
    if (taken.has(path))
      return `${quote(path)} is the path of ${path === name ? 'the script itself' : 'two files'}.`;
    taken.add(path);
  }
  const folders = files.flatMap(({ path }) =>
    [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index)),
  );
  const clash = folders.find((folder) => taken.has(folder));
  return clash && `${quote(clash)} is both a file and a folder.`;
}

/** Checks the whole list, and puts it in the order that a pin counts on. */
export function settleIncludedFiles(script: ScriptItem, report: Report, at: Path): void {
  if (report.failed) return;
  const fault = faultOfList(script);
  if (fault) report.error(at, fault);
  script.includedFiles?.sort((one, other) => Buffer.compare(Buffer.from(one.path), Buffer.from(other.path)));
  if (script.includedFiles?.length === 0) delete script.includedFiles;
}
