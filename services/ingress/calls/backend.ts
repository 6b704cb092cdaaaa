import type {
  ApiKeyItem,
  AppTokenItem,
  BrowserLogin,
  FailedLogin,
  Principal,
} from '../../../contracts/index.ts';
import type { RoleDirectory } from '../../../libs/access/roles/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import type { AuditTrail, OwnedJobs } from '../../../libs/bus/index.ts';
import type { SecurityEnvironment } from '../../../libs/pwsh/security-environment/index.ts';
import type { Answer, Call } from './call.ts';
import type { RequestedTransfer } from './transfers.ts';

/** The roles, identities and app tokens at one moment. */
export interface People {
  directory: RoleDirectory;
  appToken(id: string): AppTokenItem | undefined;
  tokensOf(granter: Principal): AppTokenItem[];
  /** The user's caller id. Undefined for a local one who has no identity. */
  idOf(user: Principal): string | undefined;
  /** Changes with the local identity of this name, and with its password. */
  identityVersion(name: string): string;
  passwordHash(name: string): Promise<string | undefined>;
}

/** The logins that browsers' cookies stand for. Each method throws when the store is out of reach. */
export interface BrowserLogins {
  /** Resolves to the cookie's value. */
  begin(login: Omit<BrowserLogin, 'v' | 'secretDigest'>): Promise<string>;
  find(cookieValue: string): Promise<BrowserLogin | undefined>;
  /** Resolves to the login, if there was one. */
  end(cookieValue: string): Promise<BrowserLogin | undefined>;
}

/** All that the HTTP side of ingress needs from the rest of the cluster. */
export interface Backend {
  /** Puts a call on the bus, and always answers. When `callerLeft` fires, work that has not started is cancelled. */
  send(call: Call, callerLeft: AbortSignal): Promise<Answer>;
  /** Like `send`, but a retry with the same Idempotency-Key gets the first answer and runs nothing. */
  sendOnce(call: Call, idempotencyKey: string, callerLeft: AbortSignal): Promise<Answer>;
  /** Asks policy for an upload or a download, and moves the bytes if it is allowed. */
  transfer(call: Call & { operation: RequestedTransfer }, callerLeft: AbortSignal): Promise<Answer>;
  /** One caller's jobs. It checks no rights, so `send` must have allowed the operation first. */
  jobsOf(callerId: string): OwnedJobs;
  /** Keys with their secrets; the same array until an item changes. Undefined while the store is out of reach. */
  keys(): readonly ApiKeyItem[] | undefined;
  /** The same object until an item changes. Undefined while the store is out of reach. */
  people(): People | undefined;
  /** Has policy store a user's present claims in the app tokens that they granted. */
  updateGranterClaims(granter: Principal): void;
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
