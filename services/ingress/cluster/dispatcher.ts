import {
  type AdminAnswer,
  type AdminRequest,
  contract,
  type GateRequest,
  notRun,
  type Operation,
  type Payload,
  ProblemError,
  problem,
  type RunOutput,
  type Settings,
} from '../../../contracts/index.ts';
import type { ItemStore, StoreKey } from '../../../libs/access/item-store/index.ts';
import { tracer } from '../../../libs/base/telemetry/index.ts';
import {
  type AuditTrail,
  abandonRun,
  askQueuedRun,
  type Connection,
  Hops,
  holderOf,
  type LargePayloads,
  type RunReservations,
  subjects,
} from '../../../libs/bus/index.ts';
import type { Answer, Call, RequestedOperation } from '../calls/call.ts';
import { type Outcome, PendingCall } from './pending-call.ts';

const runOutputs = contract<RunOutput>('RunOutput');
const adminAnswers = contract<AdminAnswer>('AdminAnswer');
const ownCopyWaitMs = 5000;
const standstillMs = 4000;

/** What a call counts against its caller's share: one, and one more for each MiB. */
function weightOf(operation: RequestedOperation): number {
  if (!('input' in operation)) return 1;
  const { json = '', cliXml = '' } = operation.input;
  return (
    1 + ((json.length + cliXml.length + (operation.kind === 'inline' ? operation.script.length : 0)) >> 20)
  );
}

export interface DispatcherParts {
  connection: Connection;
  reservations: RunReservations;
  payloads: LargePayloads;
  audit: AuditTrail;
  limits: Settings['limits'];
  store: ItemStore;
  storeKey: StoreKey;
}

/** Puts calls on the bus and sees to it that each gets an answer. */
export class Dispatcher {
  private readonly pending = new Map<string, PendingCall>();
  private readonly heldByCaller = new Map<string, number>();
  private readonly hops: Hops;
  private readonly replyTo: string;

  constructor(private readonly parts: DispatcherParts) {
    runOutputs.prepare();
    this.hops = new Hops(parts.connection);
    this.replyTo = this.hops.receiveReplies((reply) => this.pending.get(reply.id)?.hear(reply));
    parts.connection.onLinkChange((up) => {
      if (up) for (const call of this.pending.values()) call.forgiveSilence();
    });
    let lastTick = Date.now();
    setInterval(() => {
      const stoodStill = Date.now() - lastTick > standstillMs;
      lastTick = Date.now();
      for (const call of this.pending.values()) {
        if (stoodStill) call.forgiveSilence();
        else void call.check(lastTick);
      }
    }, 250).unref();
  }

  async send(call: Call, callerLeft: AbortSignal): Promise<Answer> {
    const { connection, limits, payloads } = this.parts;
    if (!connection.up) return { problem: notRun('The bus is out of reach.') };

    const { id, service, ip, caller, limit } = call;
    const weight = weightOf(call.operation);
    const held = this.hold(caller.id, weight);
    // A call too many still goes past throttle, so that it is counted and gets its rate headers.
    const requested: RequestedOperation =
      held > Math.max(weight, limits.maxCallsPerCaller)
        ? {
            kind: 'invalid',
            problem: notRun('This caller has as many calls under way as limits.maxCallsPerCaller allows.'),
          }
        : call.operation;
    let operation: Operation | undefined;
    let jobMayRun = false;
    try {
      const startBy = Date.now() + limits.queueWaitSeconds * 1000;
      operation = await this.pack({ ...call, operation: requested }, startBy).catch((err) => {
        if (err instanceof ProblemError) return { kind: 'invalid', problem: err.problem } as const;
        connection.log.error({ err, requestId: id }, 'a request could not be stored');
        return undefined;
      });
      if (!operation) return { problem: notRun('The bus did not take the request.') };
      const request: GateRequest = {
        v: 1,
        id,
        replyTo: this.replyTo,
        startBy,
        service,
        ip,
        caller,
        limit,
        operation,
        trace: tracer?.parentFor(id),
      };
      const outcome = await this.awaitOutcome(request, callerLeft);
      jobMayRun =
        'asJob' in operation &&
        operation.asJob === true &&
        (outcome.kind === 'done' || outcome.problem?.code === 'run-lost');
      return await this.unpack(id, outcome);
    } finally {
      this.hold(caller.id, -weight);
      // A job needs its payloads after the answer. Its executor discards them, or they expire.
      if (operation && 'input' in operation && !jobMayRun) payloads.discard(operation.input);
      if (operation && 'script' in operation && !jobMayRun) payloads.discard(operation.script);
      if (operation?.kind === 'admin') payloads.discard(operation.sealed);
    }
  }

  private hold(callerId: string, change: number): number {
    const held = (this.heldByCaller.get(callerId) ?? 0) + change;
    if (held > 0) this.heldByCaller.set(callerId, held);
    else this.heldByCaller.delete(callerId);
    return held;
  }

  private async awaitOutcome(request: GateRequest, callerLeft: AbortSignal): Promise<Outcome> {
    const { connection, reservations, audit } = this.parts;
    const { id } = request;
    const gone = (): ReturnType<typeof notRun> => notRun('The caller went away.');
    if (callerLeft.aborted) return { kind: 'refused', problem: gone() };

    const pending = new PendingCall({
      request,
      askQueued: () => askQueuedRun(connection, id),
      resend: () => this.hops.forward(subjects.authenticated, request),
      reservations,
      audit,
    });
    this.hops.forward(subjects.authenticated, request);
    this.pending.set(id, pending);
    let stopTelling: (() => void) | undefined;
    const callOff = (): void => {
      void pending.callOff(gone());
      if ('input' in request.operation) stopTelling = abandonRun(connection, id);
    };
    if (!('asJob' in request.operation && request.operation.asJob))
      callerLeft.addEventListener('abort', callOff);
    const outcome = await pending.outcome;
    stopTelling?.();
    callerLeft.removeEventListener('abort', callOff);
    this.pending.delete(id);
    return outcome;
  }

  private async pack({ id, caller, principal, operation }: Call, startBy: number): Promise<Operation> {
    const { payloads, store, storeKey } = this.parts;
    const wrap = (text: string): Promise<Payload> => payloads.wrap(text, holderOf(caller.id, caller));
    if (operation.kind === 'admin') {
      const request: AdminRequest = {
        v: 1,
        id,
        startBy,
        revision: store.revision,
        caller,
        principal,
        ...operation.request,
      };
      return { kind: 'admin', sealed: await wrap(await storeKey.seal(JSON.stringify(request))) };
    }
    if (!('input' in operation)) return operation;
    const input = await wrap(JSON.stringify(operation.input));
    if (operation.kind !== 'inline') return { ...operation, input };
    try {
      return { ...operation, input, script: await wrap(operation.script) };
    } catch (error) {
      payloads.discard(input);
      throw error;
    }
  }

  /** The answer to a change waits for this replica's copy, so that the caller's next request finds the change. */
  private async unseal(requestId: string, sealed: Payload): Promise<Answer> {
    const { connection, payloads, store, storeKey } = this.parts;
    try {
      const admin = adminAnswers.parse(await storeKey.unseal(await payloads.unwrap(sealed)));
      // It is made, and may show a secret once. A copy that is cut off serves nobody meanwhile.
      if (admin.revision) await store.reach(admin.revision, Date.now() + ownCopyWaitMs);
      return { admin };
    } catch (err) {
      connection.log.error({ err, requestId }, 'an admin answer cannot be read');
      return { problem: problem('answer-lost', 'Policy answered, but the answer cannot be read.') };
    } finally {
      payloads.discard(sealed);
    }
  }

  private async unpack(
    requestId: string,
    { kind: _kind, claimed: _claimed, unsure: _unsure, output, sealed, ...answer }: Outcome,
  ): Promise<Answer> {
    if (sealed) return { ...answer, ...(await this.unseal(requestId, sealed)) };
    if (!output) return answer;
    try {
      return { ...answer, output: runOutputs.parse(await this.parts.payloads.unwrap(output)) };
    } catch (err) {
      this.parts.connection.log.error({ err, requestId }, "a run's output cannot be read");
      return { rate: answer.rate, problem: problem('run-lost', 'The script ran, but its output was lost.') };
    } finally {
      this.parts.payloads.discard(output);
    }
  }
}
