import {
  type AdminRequest,
  type Catalogue,
  type ErrorCode,
  ProblemError,
  problem,
  type Settings,
  type Status,
  type StoredItem,
} from '../../../contracts/index.ts';
import type { ItemSnapshot } from '../../../libs/access/item-store/index.ts';
import type { FileContents } from '../../../libs/access/items/index.ts';
import type { DataFiles } from '../../../libs/access/role-files/index.ts';
import type { AuditEvent, AuditRecords, History } from '../../../libs/bus/index.ts';
import type { Change } from '../items/changes.ts';
import type { Sealer } from '../items/sealer.ts';
import type { Grants } from '../parts/grants.ts';
import type { IncludedFiles } from '../parts/included-files.ts';
import type { Parser } from '../parts/parser.ts';
import type { SharedStores } from './shared-stores.ts';

export interface AdminTools {
  settings: Settings;
  settingsFile: string | undefined;
  catalogues: ReadonlyMap<string, Catalogue>;
  grants: Grants;
  parser: Parser;
  includedFiles: IncludedFiles;
  dataFiles: DataFiles;
  sealer: Sealer;
  history: History;
  auditRecords: AuditRecords;
  stores: SharedStores;
  /** Ends a long poll. */
  stopping: AbortSignal;
  status(): Promise<Status>;
  /** The scripts that a file which is now broken may approve. */
  heldScripts(): string[];
  /** Undefined for an item of the API. */
  sourceOf(stored: StoredItem): StoredItem['source'];
}

/** One admin request that has passed its route's guard. */
export interface AdminCall extends AdminTools {
  request: AdminRequest;
  /** As they were when the request arrived. */
  items: ItemSnapshot;
  /** Calls `plan` while nobody else writes, and makes the changes that it returns beside the answer. */
  change(plan: (items: ItemSnapshot) => Promise<Plan>): Promise<Result>;
  /** Audits what is about to be done outside the items. Throws unless the events were stored. */
  record(events: AuditEvent[]): Promise<void>;
}

export interface Result {
  /** 200 when absent. */
  status?: number;
  body?: object;
  etag?: string;
  revision?: number;
}

export interface Plan extends Result {
  changes: Change[];
  /** Of the included files that the changes bring. */
  contents?: FileContents;
}

export function fail(code: ErrorCode, detail: string): never {
  throw new ProblemError(problem(code, detail));
}

/** A refusal that the audit keeps as userUnauthorized. */
export class Forbidden extends ProblemError {
  constructor(
    readonly reason: string,
    detail: string,
  ) {
    super(problem('role-required', detail));
  }
}
