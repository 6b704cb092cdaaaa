import { hash } from 'node:crypto';
import { chmod, mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import type { IncludedFile, ScriptFile } from '../../../contracts/index.ts';
import type { ScriptFolder } from '../sandbox/index.ts';

const maxLevelsUp = 64;

/** A stored script with its text, and where the bytes of its files come from. */
export interface StoredScript extends ScriptFile {
  text: string;
  read(file: IncludedFile): Promise<Uint8Array>;
}

/** What the worker is told of a stored script, in the paths that it sees. */
export interface PlacedScript {
  path: string;
  /** The included files that PowerShell can run. */
  code: { path: string; sha256: string }[];
}

const isName = (part: string): boolean => !/^\.{0,2}$|[/\0]/.test(part);

/** Throws unless the path is some `..` and then plain names. */
function levelsUp(path: string): number {
  const parts = path.split('/');
  const levels = parts.findIndex((part) => part !== '..');
  if (levels < 0 || levels > maxLevelsUp || !parts.slice(levels).every(isName))
    throw new Error(`${JSON.stringify(path)} cannot be the path of an included file.`);
  return levels;
}

/**
 * $PSScriptRoot within the script folder, deep enough for each `../`. Its path differs with the files, because
 * PowerShell and .NET remember modules and assemblies by their paths.
 */
function rootFor({ files, folder }: ScriptFile): string {
  const names = folder?.split('/') ?? [];
  if (!names.every(isName)) throw new Error(`${JSON.stringify(folder)} cannot be the folder of a script.`);
  if (files.length === 0) return posix.join('.', ...names);
  const name = hash('sha256', JSON.stringify(files)).slice(0, 12);
  const depth = files.reduce((most, { path }) => Math.max(most, levelsUp(path)), 0);
  return posix.join(`${name}/`.repeat(Math.max(depth - names.length, 0) + 1), ...names);
}

/** Keeps one worker's script folder holding the files of its present run, and no others. */
export class ScriptFiles {
  /** Unknown while the folder is being changed. */
  private content: { key: string; placed: PlacedScript } | 'empty' | 'unknown' = 'empty';

  constructor(private readonly folder: ScriptFolder | undefined) {}

  /** Call it before each run, without a script for an inline one. After a failure, no script may run. */
  async show(script?: StoredScript): Promise<PlacedScript | undefined> {
    const { folder, content } = this;
    if (!script && content === 'empty') return undefined;
    if (!folder) throw new Error('This worker has no script folder.');
    const key = script
      ? hash('sha256', JSON.stringify([script.name, script.folder, script.files, script.text]))
      : '';
    if (folder.readOnly && typeof content === 'object' && content.key === key) return content.placed;

    this.content = 'unknown';
    for (const name of await readdir(folder.path)) await rm(join(folder.path, name), { recursive: true });
    const placed = script && (await place(script, folder));
    this.content = placed ? { key, placed } : 'empty';
    return placed;
  }
}

async function place(script: StoredScript, folder: ScriptFolder): Promise<PlacedScript> {
  const { name, files, text, read } = script;
  if (!isName(name)) throw new Error(`${JSON.stringify(name)} cannot be the name of a script's file.`);
  const root = rootFor(script);
  const made = new Set([folder.path]);
  // Each mode is set outright, or the umask could shut out a worker that runs as another user.
  const makeFolder = async (path: string): Promise<void> => {
    if (made.has(path)) return;
    await makeFolder(dirname(path));
    await mkdir(path);
    await chmod(path, 0o755);
    made.add(path);
  };
  const write = async (relative: string, bytes: Uint8Array): Promise<string> => {
    const path = join(folder.path, root, relative);
    await makeFolder(dirname(path));
    await writeFile(path, bytes, { flag: 'wx' });
    const startsWithShebang = bytes[0] === 0x23 && bytes[1] === 0x21;
    await chmod(path, startsWithShebang ? 0o555 : 0o444);
    return posix.join(folder.seenAs, root, relative);
  };

  const placed: PlacedScript = { path: await write(name, Buffer.from(text)), code: [] };
  for (const file of files.filter(({ path }) => path !== name)) {
    const path = await write(file.path, await read(file));
    if (/\.ps[md]?1$/i.test(path)) placed.code.push({ path, sha256: file.sha256 });
  }
  return placed;
}
