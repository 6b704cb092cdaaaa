import { existsSync, rmSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, win32 } from 'node:path';
import { stringify } from 'yaml';
import { createFile } from '../../base/files/index.ts';
import { type Finding, isError, type Place, quote, sortFindings } from '../../base/yaml-file/index.ts';
import {
  type DataFiles,
  formatRoleFile,
  type Granted,
  isForeignPath,
  readSessionFile,
  type Word,
  withMarkIfNeeded,
} from '../role-files/index.ts';
import { itemKey } from './item-key.ts';
import { slugOf, takenNamesIn } from './new-names.ts';

/** How the items made from a session configuration are named and placed. */
export interface ImportOptions {
  /** The folder that the items are meant for. Paths are then relative to it, and its names are respected. */
  items?: string | undefined;
  /** Put before the name of each item that the import names itself. */
  prefix?: string | undefined;
}

export interface Imported {
  /** By file name: the items first, then a role file for each set of inline keys. Empty after an error. */
  files: Map<string, string>;
  findings: Finding[];
  /** What the items do not carry, and what is left to do by hand. */
  lost: Finding[];
}

type Document = { kind: string; name: string } & Record<string, unknown>;

/** Turns a session configuration into RoleCapability, Policy and Role items. */
export async function importSession(
  path: string,
  dataFiles: DataFiles,
  options: ImportOptions,
): Promise<Imported> {
  if (!/^\P{Cc}{0,40}$/u.test(options.prefix ?? ''))
    throw new Error('The prefix is one line of up to 40 characters.');
  const file = resolve(path);
  const { common, roles, findings, lost } = readSessionFile(await dataFiles.read(file));
  if (findings.some(isError)) return { files: new Map(), findings: sortFindings(findings), lost: [] };

  const builder = new ItemBuilder(file, options);
  for (const { names } of [common, ...roles]) for (const name of names) builder.addNamed(name);
  const shared = builder.capabilitiesOf(common, 'every-role');
  for (const role of roles) {
    const stem = slugOf(win32.basename(role.group), 'role');
    const capabilities = [...new Set([...shared, ...builder.capabilitiesOf(role, stem)])];
    const policy = builder.add('Policy', stem, { description: `For ${role.group}`, capabilities });
    builder.add('Role', role.group, { claimType: 'groups', claimValue: role.group, capabilities, policy });
  }
  const yaml = builder.documents.map((document) => `---\n${stringify(document, { lineWidth: 0 })}`).join('');
  return {
    files: new Map([[`${builder.stem}.yaml`, yaml], ...builder.roleFiles]),
    findings: sortFindings(findings),
    lost: sortFindings([...lost, ...builder.notes]),
  };
}

/** Writes all the files or none, and overwrites nothing. The items come last, so that a gateway finds their files. */
export function saveImport({ files }: Imported, folder: string): string[] {
  const written: string[] = [];
  try {
    for (const [name, text] of [...files].reverse()) {
      const file = resolve(folder, name);
      if (!createFile(file, name.endsWith('.psrc') ? withMarkIfNeeded(text) : text, 0o644))
        throw new Error(`${file} exists already, so nothing was written. --prefix gives other names.`);
      written.unshift(file);
    }
  } catch (error) {
    for (const file of written) rmSync(file);
    throw error;
  }
  return written;
}

class ItemBuilder {
  readonly documents: Document[] = [];
  readonly roleFiles = new Map<string, string>();
  readonly notes: Finding[] = [];
  /** Starts the name of each file. */
  readonly stem: string;
  private readonly existing: Map<string, Place>;
  private readonly taken = new Set<string>();
  private readonly namesOfFiles = new Map<string, string>();

  constructor(
    private readonly source: string,
    private readonly options: ImportOptions,
  ) {
    this.stem = slugOf(`${options.prefix ?? ''} ${basename(source).replace(/\.pssc$/i, '')}`, 'session');
    this.existing =
      options.items && existsSync(options.items) ? takenNamesIn(resolve(options.items)) : new Map();
  }

  /** Returns the name that the item got. */
  add(kind: string, wanted: string, fields: object): string {
    const stem = `${this.options.prefix ?? ''}${wanted.slice(0, 150)}`;
    let name = stem;
    for (let count = 2; this.taken.has(itemKey(kind, name)); count++) name = `${stem}-${count}`;
    const other = this.existing.get(itemKey(kind, name));
    // Of two items with one name, neither would be used.
    if (other) {
      const clash = `The ${kind} ${quote(name)} exists already, at ${other.file}:${other.line}`;
      throw new Error(`${clash}, so nothing was written. --prefix gives other names.`);
    }
    this.taken.add(itemKey(kind, name));
    this.documents.push({ kind, name, ...fields });
    return name;
  }

  /** It is found by its name, which therefore stays as it is. */
  addNamed({ text: name, place }: Word): void {
    const key = itemKey('RoleCapability', name);
    if (this.taken.has(key)) return;
    this.taken.add(key);
    const other = this.existing.get(key);
    if (!other) this.documents.push({ kind: 'RoleCapability', name });
    const advice = other
      ? `The item at ${other.file}:${other.line} stands for it.`
      : 'Put it on modulePaths, or give the item a file.';
    this.note(place, `The module that holds ${quote(name)}. ${advice}`);
  }

  capabilitiesOf({ names, files, inline }: Granted, stem: string): string[] {
    const capabilities = [...names.map(({ text }) => text), ...files.map((file) => this.addFile(file))];
    if (!inline) return capabilities;
    let name = `${this.stem}-${stem}`;
    for (let count = 2; this.roleFiles.has(`${name}.psrc`); count++) name = `${this.stem}-${stem}-${count}`;
    this.roleFiles.set(
      `${name}.psrc`,
      formatRoleFile(inline, { Description: `From ${basename(this.source)}` }),
    );
    return [...capabilities, this.add('RoleCapability', name, { file: `${name}.psrc` })];
  }

  private addFile({ text, place }: Word): string {
    const leaf = win32.basename(text);
    const isForeign = isForeignPath(text);
    const path = resolve(dirname(this.source), text.replaceAll('\\', '/'));
    const identity = isForeign ? text.toLowerCase() : path;
    const known = this.namesOfFiles.get(identity);
    if (known) return known;

    const { items } = this.options;
    let file = items ? relative(resolve(items), path) : path;
    if (isForeign) {
      // Two folders may each hold a file of this name, and they must stay two.
      const isTaken = (name: string): boolean => this.documents.some((item) => item.file === name);
      file = leaf;
      for (let count = 2; isTaken(file); count++) file = join(`${count}`, leaf);
      this.note(place, `The Windows path ${quote(text)}. Copy that file to ${file}, beside the items.`);
    } else if (!existsSync(path)) this.note(place, `${quote(text)}, which does not exist on this machine.`);
    const name = this.add('RoleCapability', leaf.replace(/\.psrc$/i, ''), { file });
    this.namesOfFiles.set(identity, name);
    return name;
  }

  private note(place: Place, message: string): void {
    this.notes.push({ severity: 'warning', ...place, message });
  }
}
