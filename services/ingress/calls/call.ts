import type {
  AdminAnswer,
  AdminRequest,
  Caller,
  GateRequest,
  OpenTransfer,
  Operation,
  Principal,
  Problem,
  Rate,
  Reply,
  RequestLimit,
  RunInput,
  RunOptions,
  RunOutput,
  SessionChoice,
  SessionView,
  TransferredItem,
} from '../../../contracts/index.ts';
import type { OwnedJobs } from '../../../libs/bus/index.ts';
import type { Download, RequestedTransfer } from './transfers.ts';

/** What a caller wants, whichever protocol it came in. */
export type RequestedOperation =
  | {
      kind: 'inline';
      session?: SessionChoice;
      asJob?: boolean;
      script: string;
      input: RunInput;
      options: RunOptions;
    }
  | { kind: 'stored'; asJob?: boolean; name: string; typed?: boolean; input: RunInput; options: RunOptions }
  | {
      kind: 'admin';
      request: Omit<AdminRequest, 'v' | 'id' | 'startBy' | 'revision' | 'caller' | 'principal'>;
    }
  | Extract<Operation, { kind: 'job' }>
  | RequestedTransfer
  | { kind: 'test' }
  | { kind: 'describe'; name?: string }
  | { kind: 'replay'; of: string; name?: string }
  | { kind: 'listSessions' }
  | { kind: 'cleanup'; sessionId?: string }
  | { kind: 'invalid'; problem: Problem };

/** A known caller's request, in the one form that all protocols share. */
export interface Call {
  /** A UUID; the response's X-Request-Id. */
  id: string;
  /** The messages and the audit log call this field `service`. */
  endpoint: GateRequest['service'];
  ip: string;
  caller: Caller;
  principal?: Principal;
  limit?: RequestLimit;
  operation: RequestedOperation;
  idempotencyKey?: string;
}

/** Without a problem the status is 200. With both a problem and output, the script failed (424). */
export interface Answer {
  problem?: Problem;
  output?: RunOutput;
  admin?: AdminAnswer;
  sessions?: SessionView[];
  /** For a script with `asJob`. */
  jobId?: string;
  /** The caller's jobs, once policy has allowed an operation of the kind `job`. */
  jobs?: OwnedJobs;
  transfer?: OpenTransfer;
  download?: Download;
  stored?: TransferredItem[];
  languageMode?: Reply['languageMode'];
  durationMs?: number;
  /** The id of the earlier request whose answer this is. */
  replayOf?: string;
  rate?: Rate;
  /** `detailedErrors: false` applies, so errors that are read later, from a job, must lose their details too. */
  detailsHidden?: boolean;
}
