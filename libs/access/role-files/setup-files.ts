import { createHash } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import type { DataNode, SetupFile } from '../../../contracts/index.ts';
import { describeReadError, readSmallFile } from '../../base/text/index.ts';
import { quote } from '../../base/yaml-file/index.ts';
import type { DataReader, Word } from './data-reader.ts';
import { isForeignPath } from './windows.ts';

const maxFileBytes = 128 << 20;
const maxModuleEntries = 5000;
const moduleCode = /\.(psd1|psm1|ps1|ps1xml|cdxml|dll)$/i;

export interface Watched {
  files: Set<string>;
  folders: Set<string>;
}

/** Resolves the modules, scripts, types, formats and assemblies that a role names. */
export class SetupFiles {
  readonly watched: Watched = { files: new Set(), folders: new Set() };
  /** The modules that are named, not given by path. */
  readonly moduleNames: Word[] = [];

  constructor(
    private readonly reader: DataReader,
    private readonly takesPaths: boolean = true,
  ) {}

  files(node: DataNode | undefined, key: string): SetupFile[] {
    return this.reader.words(node, key).flatMap((word) => this.locate(word) ?? []);
  }

  assemblies(node: DataNode | undefined): SetupFile[] {
    return this.reader
      .words(node, 'AssembliesToLoad')
      .flatMap((word) => (isPath(word) ? (this.locate(word) ?? []) : { path: word.text }));
  }

  modules(node: DataNode | undefined): SetupFile[] {
    const { reader } = this;
    return reader.list(node).flatMap((item) => {
      if (item.kind !== 'table') return this.module(reader.word(item, 'An entry of ModulesToImport')) ?? [];
      const keys = ['ModuleName', 'ModuleVersion', 'RequiredVersion', 'MaximumVersion', 'GUID'] as const;
      const fields = reader.fields(item, keys, 'key of a ModulesToImport entry');
      if (fields.MaximumVersion)
        reader.warn(fields.MaximumVersion, 'MaximumVersion has no effect. RequiredVersion pins a version.');
      const version = this.version(fields.ModuleVersion);
      const requiredVersion = this.version(fields.RequiredVersion);
      const module = this.module(reader.required(fields.ModuleName, 'ModuleName', item));
      return module
        ? { ...module, ...(version && { version }), ...(requiredVersion && { requiredVersion }) }
        : [];
    });
  }

  private version(node: DataNode | undefined): string | undefined {
    if (!node || this.reader.list(node).length === 0) return undefined;
    // As a number, 1.10 would be 1.1.
    const text = node.kind === 'number' ? this.reader.sourceOf(node) : node.text;
    return /^\d+(\.\d+){1,3}$/.test(text ?? '')
      ? text
      : this.reader.error(node, "A version is written as '1.2.0'.");
  }

  private module(word: Word | undefined): SetupFile | undefined {
    if (!word || isPath(word)) return word && this.locate(word, true);
    if (!/^[\p{L}\d_][\p{L}\d_. -]*$/u.test(word.text))
      return this.reader.error(word.place, `${quote(word.text)} is neither a module's name nor a path.`);
    this.moduleNames.push(word);
    return { path: word.text };
  }

  private locate({ text, place }: Word, isModule: boolean = false): SetupFile | undefined {
    if (!this.takesPaths)
      return this.reader.error(place, `${quote(text)} is a path, which only a role in a file can load.`);
    if (isForeignPath(text))
      return this.reader.warn(place, `${quote(text)} is a Windows path, so it is left out on this system.`);
    const path = resolve(dirname(this.reader.file), text.replaceAll('\\', '/'));
    this.watched.files.add(path);
    try {
      const hash = createHash('sha256');
      for (const file of isModule ? this.filesOfModule(path) : [path]) {
        this.watched.files.add(file);
        hash.update(`\0${relative(path, file)}\0`).update(readSmallFile(file, maxFileBytes));
      }
      return { path, digest: hash.digest('hex') };
    } catch (error) {
      return this.reader.error(place, `${quote(text)} cannot be read. ${describeReadError(error)}`);
    }
  }

  /** A manifest stands for the code around it. */
  private filesOfModule(path: string): string[] {
    const isFolder = statSync(path).isDirectory();
    if (!isFolder && !/\.psd1$/i.test(path)) return [path];
    const folders = [isFolder ? path : dirname(path)];
    const files: string[] = [];
    let seen = 0;
    for (const folder of folders) {
      this.watched.folders.add(folder);
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (++seen > maxModuleEntries)
          throw new Error(`Its folder holds more than ${maxModuleEntries} files.`);
        if (entry.name.startsWith('.')) continue;
        if (entry.isDirectory()) folders.push(join(folder, entry.name));
        else if (moduleCode.test(entry.name)) files.push(join(folder, entry.name));
      }
    }
    return files.sort();
  }
}

function isPath({ text }: Word): boolean {
  return /[\\/]/.test(text) || moduleCode.test(text);
}
