import type { Item, Settings } from '../../../contracts/index.ts';
import type { Finding } from '../../base/yaml-file/index.ts';
import type { Reference, SecretContext } from '../../settings/index.ts';
import type { Inclusion } from './include.ts';
import type { FileContents } from './included-files.ts';

/** An item, and where it was written. */
export interface LoadedItem {
  item: Item;
  source: { file: string; line: number };
}

/** What reading a folder of item files gives. */
export interface LoadedItems {
  /** Those without an error, with defaults filled in, files and secrets read, and paths absolute. */
  items: LoadedItem[];
  findings: Finding[];
  /** Every file that was read or tried: items, scripts, secrets and role files. No script may see them. */
  files: string[];
  /** Every folder that was listed or tried. */
  folders: string[];
  /** What was read too, but workers must see: the files of modules, and those that roles load. */
  sharedFiles: string[];
  sharedFolders: string[];
  secretFiles: string[];
  /** Those of the files that the items include. */
  contents: FileContents;
  references: Reference[];
}

/** What finishing one item needs, and what it leaves behind. */
export interface ItemContext extends SecretContext {
  profiles?: Settings['profiles'];
  /** It may name no file or variable, and may leave its secret out. */
  fromRequest?: boolean;
  scriptFiles: Set<string>;
  contents?: FileContents;
  inclusions?: Inclusion[];
  references: Reference[];
}
