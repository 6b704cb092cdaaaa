import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { withoutLinks } from '../../settings/index.ts';
import { fold, splitName } from '../grant/index.ts';

export interface ModuleRole {
  module: string;
  name: string;
  file: string;
}

/** The role files in the RoleCapabilities folders of the installed modules. */
export class ModuleRoles {
  readonly roles: ModuleRole[] = [];
  /** Every folder that was listed or tried. */
  readonly folders: string[] = [];
  private readonly byName = new Map<string, ModuleRole[]>();

  constructor(modulePaths: string[]) {
    const seen = new Set<string>();
    for (const module of modulePaths.flatMap((path) => this.list(path))) {
      for (const file of this.roleFolders(module).flatMap((folder) => this.list(folder))) {
        if (!/.\.psrc$/i.test(basename(file))) continue;
        const name = basename(file).slice(0, -'.psrc'.length);
        const identity = `${name}/${withoutLinks(file)}`;
        if (!seen.has(identity)) this.roles.push({ module: basename(module), name, file });
        seen.add(identity);
      }
    }
    for (const role of this.roles) {
      const name = fold(role.name).normalize('NFC');
      if (!this.byName.get(name)?.push(role)) this.byName.set(name, [role]);
    }
  }

  /** Takes Name or Module\Name. */
  find(written: string): ModuleRole[] {
    const { module, name } = splitName(fold(written).normalize('NFC'));
    return (this.byName.get(name) ?? []).filter(
      (role) => module === undefined || fold(role.module) === module,
    );
  }

  /** A module's own folder counts before its versions, and of those only the newest. */
  private roleFolders(module: string): string[] {
    const isRoleFolder = (path: string): boolean => fold(basename(path)) === 'rolecapabilities';
    const entries = this.list(module);
    if (entries.some(isRoleFolder)) return entries.filter(isRoleFolder);
    const newest = entries
      .filter((path) => /^\d+(\.\d+){1,3}$/.test(basename(path)))
      .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
      .at(-1);
    return newest ? this.list(newest).filter(isRoleFolder) : [];
  }

  private list(folder: string): string[] {
    try {
      const names = readdirSync(folder).filter((name) => !name.startsWith('.'));
      this.folders.push(folder);
      return names.sort().map((name) => join(folder, name));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOTDIR') this.folders.push(folder);
      return [];
    }
  }
}
