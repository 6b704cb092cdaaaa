import {
  type AuditContext,
  describeError,
  type GateRequest,
  languageMode,
  notRun,
  problem,
  type Reply,
  type RunOutput,
  type Work,
} from '../../../contracts/index.ts';
import { noteDecision, queueStamp } from '../../../libs/base/telemetry/index.ts';
import {
  type AuditTrail,
  type Connection,
  type Hops,
  type QueuedRuns,
  type SessionHosts,
  StoreRefused,
  subjects,
} from '../../../libs/bus/index.ts';
import type { Decision } from './decision.ts';

export interface CarryOutParts {
  connection: Connection;
  hops: Hops;
  audit: AuditTrail;
  queued: QueuedRuns;
  hosts: SessionHosts;
}

function replyFor(decision: Exclude<Decision, { kind: 'run' }>): Omit<Reply, 'v' | 'id'> {
  if (decision.kind === 'done')
    return {
      kind: 'done',
      sessions: decision.sessions,
      output: decision.output,
      jobId: decision.jobId,
      transfer: decision.transfer,
    };
  if (decision.kind === 'refuse') return { kind: 'refused', problem: decision.problem };
  const [first] = decision.errors;
  const { scriptLineNumber: line, offsetInLine: column } = first?.invocationInfo ?? {};
  const output: RunOutput = { output: [], errors: decision.errors, records: [] };
  return {
    kind: 'ran',
    problem: problem('syntax-error', first?.message ?? '', { line, column }),
    languageMode: languageMode(decision.fullLanguage),
    output: { text: JSON.stringify(output) },
  };
}

/** Audits a decision, and then answers the caller or puts the work on the queue. */
export async function carryOut(
  { connection, hops, audit, queued, hosts }: CarryOutParts,
  request: GateRequest,
  context: AuditContext,
  decision: Decision,
): Promise<void> {
  const { id, replyTo, startBy, caller, operation, verdict } = request;
  const rate = verdict?.rate;
  noteDecision(request, decision);
  if (decision.kind !== 'run') {
    const reply = replyFor(decision);
    // An open transfer may still fail.
    const success = reply.transfer ? undefined : 200;
    const status = reply.problem ? describeError(reply.problem.code).status : success;
    const outputFormat = 'options' in operation ? operation.options.format : undefined;
    await audit.emit(context, [...decision.events, { action: 'responseDetail', status, outputFormat }]);
    return hops.reply(request, { ...reply, rate });
  }

  // One connection keeps the two in order. The executor waits for its own event, which comes after these.
  void audit.emit(context, decision.events);
  const work: Work = {
    v: 1,
    id,
    replyTo,
    startBy,
    callerId: caller.id,
    audit: context,
    rate,
    ...decision.work,
    ...queueStamp(id),
  };
  queued.note(work);
  if (decision.executor) return hosts.send(decision.executor, work);
  try {
    await connection.storeBy(startBy, subjects.work(decision.pool), work);
  } catch (err) {
    connection.log.error({ err, requestId: id }, 'work may not have reached the queue');
    // When it is not known, only ingress can tell the caller: it calls the run off, or hears of it.
    if (!(err instanceof StoreRefused)) return;
    // On a cluster, a follower may have stored what the leader refused.
    hops.reply(request, {
      kind: 'refused',
      unsure: true,
      problem: notRun('The work queue is full or out of reach.'),
      rate,
    });
  }
}
