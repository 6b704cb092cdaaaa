import { randomUUID } from 'node:crypto';
import {
  type AuditContext,
  type Caller,
  formerOwnerOf,
  type GateRequest,
  notRun,
  problem,
  type SessionChoice,
  type SessionRecord,
  type SessionView,
  type Settings,
} from '../../../contracts/index.ts';
import { type Grant, sessionDigest } from '../../../libs/access/grant/index.ts';
import { type SessionHosts, type SessionStore, sessionEnded } from '../../../libs/bus/index.ts';
import { type Decision, type Refused, refuse } from './decision.ts';

export interface SessionHandlerParts {
  settings: Settings;
  records: SessionStore;
  hosts: SessionHosts;
}

/** An inline script's call that names a session. */
export interface SessionRequest {
  request: GateRequest;
  choice: SessionChoice;
  grant: Grant;
  itemsRevision: number;
  context: AuditContext;
  /** Gates the script, with these functions counting as its own. */
  decide(keptFunctions: string[]): Promise<Decision>;
  /** The functions that the script defines. */
  functions(): Promise<string[]>;
}

function viewOf({ id, createdAt, usedAt, ended }: SessionRecord): SessionView {
  return {
    id,
    createdAt: new Date(createdAt).toISOString(),
    lastUsedAt: new Date(usedAt).toISOString(),
    ended,
  };
}

function owns({ id }: Caller, { caller }: SessionRecord): boolean {
  const former = formerOwnerOf(id);
  return caller.id === id || (caller.id === former?.id && caller.user === former.user);
}

function notOwned(sessionId: string): Refused {
  return refuse(problem('session-not-owned', 'Another caller owns the session with this id.'), {
    action: 'sessionOwnershipMismatch',
    sessionId,
  });
}

const isRefused = (found: SessionRecord | Refused | undefined): found is Refused =>
  found !== undefined && 'kind' in found;

/** Decides who may use a session, and gives a new one its executor. */
export class SessionHandler {
  constructor(private readonly parts: SessionHandlerParts) {}

  async list({ caller }: GateRequest): Promise<Decision> {
    const own = (await this.parts.records.list()).filter((record) => owns(caller, record));
    return { kind: 'done', sessions: own.sort((a, b) => a.createdAt - b.createdAt).map(viewOf), events: [] };
  }

  async cleanUp({ caller }: GateRequest, sessionId: string | undefined): Promise<Decision> {
    const record = sessionId ? await this.parts.records.read(sessionId) : undefined;
    if (record && !owns(caller, record)) return notOwned(record.id);
    if (record) await this.parts.records.remove(record);
    const sessions = record ? [viewOf(record)] : [];
    return { kind: 'done', sessions, events: [{ action: 'sessionCleanup', sessionId }] };
  }

  async decide(call: SessionRequest): Promise<Decision> {
    const { id, keep } = call.choice;
    // SPE's client names an id in every call, so the common case is answered from the live copy.
    let record = keep || this.parts.records.mayHave(id) ? await this.find(call) : undefined;
    if (!record && !keep) return call.decide([]);
    call.context.sessionId = id;
    if (isRefused(record)) return record;

    const decision = await call.decide(record?.functions ?? []);
    if (decision.kind !== 'run') return decision;
    const defines = await call.functions();
    record ??= await this.begin(call);
    if (isRefused(record)) return record;
    const session = { id, instance: record.instance, keep, defines };
    return { ...decision, executor: record.executor, work: { ...decision.work, session } };
  }

  private async find({
    request,
    choice,
    grant,
  }: SessionRequest): Promise<SessionRecord | Refused | undefined> {
    const { records, hosts } = this.parts;
    const record = await records.read(choice.id);
    if (!record) return undefined;
    if (!owns(request.caller, record)) return notOwned(choice.id);

    let { ended } = record;
    if (!ended && record.rights !== sessionDigest(grant)) ended = 'grantChanged';
    if (!ended && !(await hosts.isAlive(record.executor))) ended = 'executorLost';
    if (!ended) return record;
    await records.end(record, ended);
    if (!choice.keep) await records.remove(record);
    return refuse(sessionEnded(ended), { action: 'scriptFailed', reason: 'sessionEnded' });
  }

  private async begin(call: SessionRequest): Promise<SessionRecord | Refused> {
    const { records, hosts, settings } = this.parts;
    const { request, choice, grant, itemsRevision, context } = call;
    const { caller, service } = request;
    const { perCaller } = settings.sessions;
    const isFull = (others: SessionRecord[]): boolean =>
      others.filter((other) => owns(caller, other) && !other.ended && other.id !== choice.id).length >=
      perCaller;
    const tooMany = refuse(
      problem(
        'too-many-sessions',
        `A caller may have ${perCaller} sessions (sessions.perCaller). Clean one up first.`,
      ),
    );
    const findOrRefuse = async (cause: string): Promise<SessionRecord | Refused> =>
      (await this.find(call)) ?? refuse(notRun(cause));

    if (isFull(await records.list())) return tooMany;
    const executor = await hosts.withRoom(grant.pool);
    // Another first call may have taken the last place for this very session.
    if (!executor) return findOrRefuse('No executor has room for another session.');
    const now = Date.now();
    const record: SessionRecord = {
      v: 1,
      id: choice.id,
      instance: randomUUID(),
      caller,
      service: service === 'soap' ? 'soap' : 'remoting',
      rights: sessionDigest(grant),
      itemsRevision,
      executor,
      audit: { ...context, scriptHash: undefined },
      createdAt: now,
      usedAt: now,
      functions: [],
    };
    const earlier = await records.create(record);
    if (!earlier) return findOrRefuse('The session was cleaned up as it began.');
    // Counted again in the store's order, since another replica may have made one at the same moment.
    if (!isFull(earlier)) return record;
    await records.remove(record);
    return tooMany;
  }
}
