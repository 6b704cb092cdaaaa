import { randomUUID } from 'node:crypto';
import type { AuditContext, AuditEvents, AuditRecord } from '../../../contracts/index.ts';
import { tracer } from '../../base/telemetry/index.ts';
import { AuditBatches } from './audit-batches.ts';
import type { Connection } from './connection.ts';
import { Outbox } from './outbox.ts';
import { subjects } from './subjects.ts';

export type AuditEvent = Omit<AuditRecord, 'v' | 'id' | 'time' | 'requestId'>;

export interface AuditTrail {
  /** Sends one request's events together, and again later if JetStream does not acknowledge it. */
  emit(context: AuditContext, events: AuditEvent[]): Promise<void>;
}

export interface ConfirmingAuditTrail extends AuditTrail {
  /** For events that must be stored before the action. Resolves to whether they were: by `deadline`, or else in one try. */
  confirm(context: AuditContext, events: AuditEvent[], deadline?: number): Promise<boolean>;
}

/** The end of a run that was granted and never started. */
export function notRunEvents(outputFormat: AuditEvent['outputFormat'], status: number = 503): AuditEvent[] {
  return [
    { action: 'scriptFailed', reason: 'notRun' },
    { action: 'responseDetail', outputFormat, status },
  ];
}

function messageOf({ level, granterId, ...shared }: AuditContext, events: AuditEvent[]): AuditEvents {
  const time = new Date().toISOString();
  const records = events.map(
    ({ action, ...rest }): AuditRecord => ({ v: 1, id: randomUUID(), time, action, ...shared, ...rest }),
  );
  return { v: 1, level, records, trace: tracer?.parentFor(shared.requestId) };
}

export function auditTrail(connection: Connection): ConfirmingAuditTrail {
  const { log } = connection;
  const subject = subjects.events(connection.service);
  // The service's own log is the last place where these can be kept.
  const outbox = new Outbox(connection, subject, (json, cause) => {
    const { records }: AuditEvents = JSON.parse(json.toString());
    for (const requestId of new Set(records.map((record) => record.requestId))) {
      const own = records.filter((record) => record.requestId === requestId);
      log.error({ cause, requestId, records: own }, 'audit events were not stored');
    }
  });
  const emitted = new AuditBatches(connection.writeBatch, (json) => outbox.send(json));
  const confirmed = new AuditBatches(connection.writeBatch, (json) => connection.store(subject, json));
  return {
    emit: (context, events) => emitted.add(messageOf(context, events)),
    async confirm(context: AuditContext, events: AuditEvent[], deadline: number = 0): Promise<boolean> {
      const message = messageOf(context, events);
      try {
        await connection.retryStore(deadline, () => confirmed.add(message));
        return true;
      } catch (err) {
        log.error({ err, requestId: context.requestId }, 'audit events were not acknowledged');
        return false;
      }
    },
  };
}
