import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Item, Settings } from '../../../contracts/index.ts';
import { type AccessContext, finderOf, type Origins } from '../../../libs/access/explain/index.ts';
import {
  type FileContents,
  itemKey,
  keyOfItem,
  type LoadedItem,
  loadItemsWithRoles,
} from '../../../libs/access/items/index.ts';
import { DataFiles } from '../../../libs/access/role-files/index.ts';
import { findProgram, providePrograms } from '../../../libs/base/programs/index.ts';
import { type Finding, formatFinding, isError, readYamlFile } from '../../../libs/base/yaml-file/index.ts';
import { type LocalDataReader, localCatalogue } from '../../../libs/pwsh/workers/index.ts';
import { checkSettings } from '../../../libs/settings/index.ts';
import { usageError } from '../../client/index.ts';
import { shorten } from './shorten.ts';

export function rejectErrors(findings: Finding[], conclusion: string): void {
  const errors = findings.filter(isError).map((one) => formatFinding({ ...one, file: shorten(one.file) }));
  if (errors.length > 0) throw usageError([...errors, conclusion].join('\n'));
}

/** Items and settings from files. No decision depends on a secret, so none is read unless asked for. */
export class Offline {
  readonly settings: Settings;
  /** Of the files that the loaded items include. */
  readonly contents: FileContents = new Map();
  private readonly settingsFile: string | undefined;
  private readonly dataFiles: DataFiles;

  constructor(
    private readonly options: { items?: string; config?: string },
    private readonly parser: LocalDataReader,
  ) {
    // As validate does, for a folder made by init.
    const beside = options.items && join(options.items, 'pwshgate.yaml');
    const file =
      options.config ?? (process.env.PWSHGATE_CONFIG || (beside && existsSync(beside) ? beside : undefined));
    const { settings, findings, files } = checkSettings({ file, skipSecrets: true });
    rejectErrors(findings, 'The settings are not valid.');
    this.settings = settings as Settings;
    this.settingsFile = file && files[0];
    this.dataFiles = new DataFiles(parser);
  }

  get itemsPath(): string {
    const path = this.options.items ?? this.settings.itemsDir;
    if (path) return path;
    throw usageError('Give --items, or --config with an itemsDir, or --url for a running gateway.');
  }

  /** An item with an error would be left out, and every answer that it bears on would mislead. */
  async load(path: string, skipSecrets: boolean = true): Promise<LoadedItem[]> {
    const { items, findings, contents } = await loadItemsWithRoles(path, this.dataFiles, {
      settings: this.settings,
      skipSecrets,
    });
    rejectErrors(findings, 'The items are not valid.');
    for (const [sha256, bytes] of contents) this.contents.set(sha256, bytes);
    return items;
  }

  /** What this machine has installed stands for every pool. */
  async contextWithoutItems(): Promise<Omit<AccessContext, 'items'>> {
    if (!findProgram('pwsh')) await providePrograms(['pwsh'], console.error);
    const catalogue = await localCatalogue(this.settings.modulePaths);
    const { settings, parser } = this;
    return {
      settings,
      catalogues: { get: () => catalogue },
      readScript: (request) => parser.readScript(request),
      readIncluded: async ({ sha256 }) => this.contents.get(sha256) as Buffer,
    };
  }

  async context(): Promise<{ context: AccessContext; origins: Origins }> {
    const loaded = await this.load(this.itemsPath);
    const items = finderOf(loaded.map(({ item }) => item));
    const sources = new Map(loaded.map(({ item, source }) => [keyOfItem(item), source]));
    const origins: Origins = {
      settingsFile: this.settingsFile,
      sourceOf: (kind: Item['kind'], name: string, issuer?: string) =>
        sources.get(itemKey(kind, name, issuer)),
      roleFileOf: async (name: string) => {
        const file = items.find('RoleCapability', name)?.file;
        return file === undefined ? undefined : this.dataFiles.read(file);
      },
      readYaml: readYamlFile,
    };
    return { context: { ...(await this.contextWithoutItems()), items }, origins };
  }
}
