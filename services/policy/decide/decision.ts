import type {
  AuditContext,
  GateRequest,
  OpenTransfer,
  Payload,
  Problem,
  ScriptError,
  SessionView,
  Work,
} from '../../../contracts/index.ts';
import type { Endpoint, Grant } from '../../../libs/access/grant/index.ts';
import type { ItemSnapshot } from '../../../libs/access/item-store/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';

/** A request whose caller has a grant, with the items that the grant was made from. */
export interface GrantedCall {
  request: GateRequest;
  endpoint: Endpoint;
  grant: Grant;
  items: ItemSnapshot;
  /** For the audit records. A handler adds what it learns. */
  context: AuditContext;
}

/** What policy does with a request. The events are those that explain it. */
export type Decision = { events: AuditEvent[] } & (
  | { kind: 'refuse'; problem: Problem }
  | { kind: 'done'; sessions?: SessionView[]; output?: Payload; jobId?: string; transfer?: OpenTransfer }
  | { kind: 'syntaxErrors'; errors: ScriptError[]; fullLanguage: boolean }
  | {
      kind: 'run';
      pool: string;
      /** The grant's `runDigest`. */
      rights: string;
      executor?: string;
      work: Pick<
        Work,
        | 'grant'
        | 'sender'
        | 'session'
        | 'ticket'
        | 'script'
        | 'scriptFile'
        | 'input'
        | 'sealedInput'
        | 'options'
      >;
    }
);

export type Refused = Extract<Decision, { kind: 'refuse' }>;

export function refuse(problem: Problem, ...events: AuditEvent[]): Refused {
  return { kind: 'refuse', problem, events };
}
