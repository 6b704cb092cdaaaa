import { type ErrorCode, ProblemError, problem, type TransferredItem } from '../../../contracts/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';

interface OpenTransfer {
  /** Marks the transfer as active, so that no cleanup removes its data. */
  touch(): Promise<void>;
  /** Frees all that it holds, and removes what was not committed. */
  close(): Promise<void>;
}

/** Where an upload goes. Nothing shows before `commit`. */
export interface Sink extends OpenTransfer {
  /** Begins a file. Only the parts of a form have a name. */
  part(name: string): Promise<void>;
  write(bytes: Uint8Array): Promise<void>;
  commit(): Promise<TransferredItem[]>;
}

export interface Source extends OpenTransfer {
  item: TransferredItem;
  /** Empty at the end. */
  read(): Promise<Uint8Array>;
}

/** Stores audit events, and throws unless they were stored. */
export type ConfirmAudit = (events: AuditEvent[]) => Promise<void>;

export function fail(code: ErrorCode, detail: string): never {
  throw new ProblemError(problem(code, detail));
}
