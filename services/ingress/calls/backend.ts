import type {
  AdminAnswer,
  AdminRequest,
  ApiKeyItem,
  AppTokenItem,
  BrowserLogin,
  Caller,
  FailedLogin,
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
import type { Directory } from '../../../libs/access/roles/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import type { AuditTrail, OwnedJobs } from '../../../libs/bus/index.ts';
import type { SecurityEnvironment } from '../../../libs/pwsh/security-environment/index.ts';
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

export interface Call {
  /** A UUID; the response's X-Request-Id. */
  id: string;
  service: GateRequest['service'];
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
  /** The caller's jobs, once policy has admitted a wish of the kind `job` or queued a job. */
  jobs?: OwnedJobs;
  transfer?: OpenTransfer;
  download?: Download;
  stored?: TransferredItem[];
  languageMode?: Reply['languageMode'];
  durationMs?: number;
  /** The id of the earlier request whose answer this is. */
  replayOf?: string;
  rate?: Rate;
  /** Its errors have been cut under `detailedErrors: false`, and must stay so. */
  detailsHidden?: boolean;
}

/** The roles, identities and app tokens at one moment. */
export interface People {
  directory: Directory;
  appToken(id: string): AppTokenItem | undefined;
  tokensOf(granter: Principal): AppTokenItem[];
  /** The user's caller id. Undefined for a local one who has no identity. */
  idOf(user: Principal): string | undefined;
  /** Changes with the local identity of this name, and with its password. */
  identityVersion(name: string): string;
  passwordHash(name: string): Promise<string | undefined>;
}

/** The logins that cookies stand for. A ticket is a cookie's value. Each method throws when the store is out of reach. */
export interface BrowserLogins {
  /** Resolves to the ticket. */
  begin(login: Omit<BrowserLogin, 'v' | 'secretDigest'>): Promise<string>;
  find(ticket: string): Promise<BrowserLogin | undefined>;
  /** Resolves to the login, if there was one. */
  end(ticket: string): Promise<BrowserLogin | undefined>;
}

/** All that the HTTP side of ingress needs from the rest of the cluster. */
export interface Backend {
  /** Always answers. When `callerLeft` fires, work that has not started is called off. */
  submit(call: Call, callerLeft: AbortSignal): Promise<Answer>;
  /** Keys with their secrets; the same array until an item changes. Undefined while the store is out of reach. */
  keys(): readonly ApiKeyItem[] | undefined;
  /** The same object until an item changes. Undefined while the store is out of reach. */
  people(): People | undefined;
  /** Has policy store a user's present claims in the app tokens that they granted. */
  noteGranter(granter: Principal): void;
  /** On all replicas: for each limit, the milliseconds to wait, or 0. Undefined when throttle cannot say. */
  countFailedLogin(question: FailedLogin): Promise<number[] | undefined>;
  /** The parts that keep a script from running now. Empty when ready. */
  missingParts(): Promise<string[]>;
  /** A signature that every ingress replica makes alike, and no caller can. */
  sign(value: unknown): string;
  browserLogins: BrowserLogins;
  audit: AuditTrail;
  securityEnvironment: SecurityEnvironment;
  log: Log;
}
