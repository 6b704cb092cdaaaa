import type { Reference } from '../access/items/loaded.ts';
import type { Report } from '../base/yaml-file/index.ts';

export interface SettingsOrigin {
  report: Report;
  /** The roles and blocked commands that they name, which only the items and the installation can tell about. */
  references: Reference[];
}

/** Where loaded settings were written. It is kept beside them, since they are plain data that fits a contract. */
export const origins = new WeakMap<object, SettingsOrigin>();
