import {
  type AdminAnswer,
  type AdminRequest,
  type AuditContext,
  contract,
  describeError,
  type GateRequest,
  heartbeatMs,
  notRun,
  ProblemError,
  problem,
  type Reply,
} from '../../../contracts/index.ts';
import {
  type ItemStore,
  StoreBusy,
  type StoreKey,
  type StoreWriter,
} from '../../../libs/access/item-store/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import {
  type AuditEvent,
  type ConfirmingAuditTrail,
  type Hops,
  holderOf,
  type LargePayloads,
} from '../../../libs/bus/index.ts';
import { bypassEvents, overLimit } from '../decide/admission.ts';
import type { ChangeRecorder } from '../items/change-recorder.ts';
import { entriesOf } from '../items/changes.ts';
import { actions } from './actions.ts';
import { type AdminCall, type AdminTools, Forbidden, fail, type Result } from './call.ts';
import { keepAnAdministrator, refuseScopedLogin, requireRole } from './guards.ts';
import { storeContents } from './script-files.ts';

const adminRequests = contract<AdminRequest>('AdminRequest');

export interface AdminHandlerParts {
  tools: AdminTools;
  store: ItemStore;
  writer: StoreWriter;
  recorder: ChangeRecorder;
  storeKey: StoreKey;
  payloads: LargePayloads;
  hops: Hops;
  audit: ConfirmingAuditTrail;
  log: Log;
}

type Outcome = Omit<Reply, 'v' | 'id'>;

/** Guards and answers the requests of the admin API. */
export class AdminHandler {
  constructor(private readonly parts: AdminHandlerParts) {}

  async serve(request: GateRequest, context: AuditContext): Promise<void> {
    const { audit, hops, log } = this.parts;
    const events = bypassEvents(request);
    const heartbeat = setInterval(() => hops.reply(request, { kind: 'running' }), heartbeatMs);
    const outcome = await this.answer(request, context, events).catch((err): Outcome => {
      if (err instanceof ProblemError) return { kind: 'refused', problem: err.problem };
      if (err instanceof StoreBusy) return { kind: 'refused', problem: notRun(err.message) };
      log.error({ err, requestId: request.id }, 'an admin request failed');
      return {
        kind: 'refused',
        problem: problem('internal-error', "The gateway's log has the cause under this request id."),
      };
    });
    clearInterval(heartbeat);
    if (events.length > 0) await audit.emit({ ...context, level: 'Standard' }, events);
    hops.reply(request, { ...outcome, rate: request.verdict?.rate });
  }

  private async answer(
    gateRequest: GateRequest,
    context: AuditContext,
    events: AuditEvent[],
  ): Promise<Outcome> {
    const { storeKey, payloads } = this.parts;
    const { operation, id } = gateRequest;
    const limited = overLimit(gateRequest);
    if (limited) {
      events.push(...limited.events);
      return { kind: 'refused', problem: limited.problem };
    }
    if (operation.kind === 'invalid') return { kind: 'refused', problem: operation.problem };
    if (operation.kind !== 'admin')
      throw new Error(`The admin service takes no ${operation.kind} operation.`);
    const request = adminRequests.parse(await storeKey.unseal(await payloads.unwrap(operation.sealed)));
    if (request.id !== id || request.caller.id !== gateRequest.caller.id)
      throw new Error('The sealed request is not this one.');

    const answer = await this.handle(request, context).then(
      ({ status = 200, body, etag, revision }): AdminAnswer => ({
        v: 1,
        status,
        body: body && JSON.stringify(body),
        etag,
        revision,
      }),
      (error): AdminAnswer => {
        if (!(error instanceof ProblemError) || error.problem.retryAfterSeconds) throw error;
        if (error instanceof Forbidden) events.push({ action: 'userUnauthorized', reason: error.reason });
        else if (error.problem.code === 'last-administrator')
          events.push({ action: 'userUnauthorized', reason: 'lastAdministrator' });
        return { v: 1, status: describeError(error.problem.code).status, problem: error.problem };
      },
    );
    const sealed = await storeKey.seal(JSON.stringify(answer));
    return { kind: 'done', sealed: await payloads.wrap(sealed, holderOf(request.caller.id, request.caller)) };
  }

  private async handle(request: AdminRequest, context: AuditContext): Promise<Result> {
    const { needs, handle } = actions[request.action];
    if (needs === 'user' && !request.caller.roles)
      throw new Forbidden('notAUser', 'This needs a login. A key or the legacy secret cannot do it.');
    if (needs !== 'user' && needs !== 'anyone') requireRole(request, needs);
    const { store, tools } = this.parts;
    if (needs === 'Operator' || needs === 'Administrator') refuseScopedLogin(request, tools.settings);
    // Another replica may have just answered this caller's last change.
    await store.reach(request.revision, request.startBy);
    const items = store.snapshot;
    if (!items) throw new StoreBusy('The item store is out of reach.');
    return handle({
      ...{ ...tools, request, items },
      change: (plan) => this.change(request, context, plan),
      record: (events) => this.record(context, events),
    });
  }

  private async record(context: AuditContext, events: AuditEvent[]): Promise<void> {
    if (!(await this.parts.audit.confirm(context, events)))
      fail('answer-lost', 'The audit stream is full or out of reach, so the request was broken off.');
  }

  private change(
    { startBy }: AdminRequest,
    context: AuditContext,
    plan: Parameters<AdminCall['change']>[0],
  ): Promise<Result> {
    const { writer, recorder, log } = this.parts;
    return writer.inTurn(startBy, async (turn) => {
      const { changes, contents, ...result } = await plan(turn.items);
      if (changes.length === 0) return result;
      keepAnAdministrator(turn.items, changes);
      if (contents) await storeContents(this.parts.tools, contents);
      await recorder.record(changes, context);
      const revision = await turn.commit(entriesOf(changes)).catch((err) => {
        log.error({ err, requestId: context.requestId }, 'a change may not have been stored');
        return fail('answer-lost', 'The store did not confirm the change. It is made whole, or not at all.');
      });
      return { ...result, revision };
    });
  }
}
