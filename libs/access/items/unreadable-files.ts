import { dirname, resolve } from 'node:path';
import { ancestorsOf } from '../../base/files/index.ts';
import { type ReadFile, readSmallFile } from '../../base/text/index.ts';

const maxFileBytes = 64 << 20;

/** A file or folder that cannot be read as YAML, so that it is not known which items it holds. */
export interface UnreadableFile {
  path: string;
  /** As much as can be made of its bytes. Absent when they cannot be read. */
  text: string | undefined;
}

export function unreadableAt(path: string, read: ReadFile = readSmallFile): UnreadableFile {
  try {
    return { path, text: read(path, maxFileBytes).toString('utf8').replaceAll('\0', '') };
  } catch {
    return { path, text: undefined };
  }
}

/** Whether the file is one of the paths, or lies in one. */
export function liesIn(file: string, paths: Set<string>): boolean {
  return paths.has(file) || ancestorsOf(file).some((folder) => paths.has(folder));
}

/** What follows a field's name on each line that is no comment, however broken the YAML around it is. */
export function valuesInRawText(text: string, field: string): string[] {
  const lines = text.replace(/(^|[ \t])#.*/gm, '');
  const pattern = new RegExp(`\\b${field}["']?[\\s:=]+["'‘“]?([^\\r\\n,}"'’”]+)`, 'gi');
  return [...lines.matchAll(pattern)].map(([, value = '']) => value.trim()).filter(Boolean);
}

/** The files that fields such as valueFrom name, in YAML that was not understood. */
export function secretFilesNamedIn({ path, text = '' }: UnreadableFile): string[] {
  return valuesInRawText(text, `\\w+From[\\s:{"']+file`).map((name) => resolve(dirname(path), name));
}
