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
  type RunInput,
  type RunOutput,
  type Settings,
} from '../../../contracts/index.ts';
import type { ItemStore, StoreKey } from '../../../libs/access/item-store/index.ts';
import { SealingKey } from '../../../libs/access/sealing/index.ts';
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
import { CallerCounts } from '../calls/caller-counts.ts';
import { type Outcome, PendingCall } from './pending-call.ts';

const runOutputs = contract<RunOutput>('RunOutput');
const adminAnswers = contract<AdminAnswer>('AdminAnswer');
const itemCopyWaitMs = 5000;
const processPauseMs = 4000;

/** What a call counts against its caller's share: one, and one more for each MiB. */
function weightOf(operation: RequestedOperation): number {
  if (!('input' in operation)) return 1;
  const { json = '', cliXml = '' } = operation.input;
  return (
    1 + ((json.length + cliXml.length + (operation.kind === 'inline' ? operation.script.length : 0)) >> 20)
  );
}

function hasArguments({ json = '{}', cliXml, values = [], streams = [] }: RunInput): boolean {
  return json !== '{}' || Boolean(cliXml) || values.length + streams.length > 0;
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
  private readonly underWay = new CallerCounts();
  private readonly hops: Hops;
  private readonly replyTo: string;

  constructor(private readonly parts: DispatcherParts) {
    runOutputs.prepare();
    this.hops = new Hops(parts.connection);
    this.replyTo = this.hops.receiveReplies((reply) => this.pending.get(reply.id)?.receive(reply));
    parts.connection.onLinkChange((up) => {
      if (up) for (const call of this.pending.values()) call.restartSilenceTimer();
    });
    let lastTick = Date.now();
    setInterval(() => {
      const wasPaused = Date.now() - lastTick > processPauseMs;
      lastTick = Date.now();
      for (const call of this.pending.values()) {
        if (wasPaused) call.restartSilenceTimer();
        else void call.check(lastTick);
      }
    }, 250).unref();
  }

  async send(call: Call, callerLeft: AbortSignal): Promise<Answer> {
    const { connection, limits, payloads } = this.parts;
    if (!connection.up) return { problem: notRun('The bus is out of reach.') };

    const { id, endpoint, ip, caller, limit } = call;
    const weight = weightOf(call.operation);
    const held = this.underWay.add(caller.id, weight);
    // A call over the limit still goes to throttle, so that it is counted and gets its rate headers.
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
        service: endpoint,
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
      this.underWay.add(caller.id, -weight);
      // A job needs its payloads after the answer. Its executor discards them, or they expire.
      if (operation && 'input' in operation && !jobMayRun) payloads.discard(operation.input);
      if (operation && 'script' in operation && !jobMayRun) payloads.discard(operation.script);
      if (operation?.kind === 'admin') payloads.discard(operation.sealed);
    }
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
    let stopAbandoning: (() => void) | undefined;
    const cancel = (): void => {
      void pending.cancel(gone());
      if ('input' in request.operation) stopAbandoning = abandonRun(connection, id);
    };
    if (!('asJob' in request.operation && request.operation.asJob))
      callerLeft.addEventListener('abort', cancel);
    const outcome = await pending.outcome;
    stopAbandoning?.();
    callerLeft.removeEventListener('abort', cancel);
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
    // Only policy can tell which arguments are secure, so all are sealed.
    const sealedFor = hasArguments(operation.input) ? id : undefined;
    const text = JSON.stringify(operation.input);
    const input = await wrap(sealedFor ? new SealingKey(storeKey.inputKey(id, caller.id)).seal(text) : text);
    if (operation.kind !== 'inline') return { ...operation, input, sealedFor };
    try {
      return { ...operation, input, sealedFor, script: await wrap(operation.script) };
    } catch (error) {
      payloads.discard(input);
      throw error;
    }
  }

  /** After a change, waits until this replica's copy of the items has it, so that the caller's next request sees it. */
  private async unseal(requestId: string, sealed: Payload): Promise<Answer> {
    const { connection, payloads, store, storeKey } = this.parts;
    try {
      const admin = adminAnswers.parse(await storeKey.unseal(await payloads.unwrap(sealed)));
      // Answer even if the wait times out: the change is made, and the answer may hold a secret that is shown once.
      if (admin.revision) await store.reach(admin.revision, Date.now() + itemCopyWaitMs);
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
