import type { Place, Report } from '../base/yaml-file/index.ts';

export interface SettingsOrigin {
  report: Report;
  /** Their own file, and those of their secrets. */
  files: string[];
  /** The roles and blocked commands that they name, which only the items and the installation can tell about. */
  references: Reference[];
}

/** Where loaded settings were written. It is kept beside them, since they are plain data that fits a contract. */
export const origins = new WeakMap<object, SettingsOrigin>();

/** Something outside itself that an item names, and where it does so. */
export interface Reference {
  type:
    | 'command'
    | 'blockedCommand'
    | 'module'
    | 'writablePath'
    | 'policy'
    | 'script'
    | 'trustedScript'
    | 'capability'
    | 'secret'
    | 'role';
  name: string;
  /** The SHA-256 that a script is pinned to. */
  pin?: string;
  place: Place;
}
