import { randomUUID } from 'node:crypto';
import type { AuditEvent, AuditTrail } from '../../../libs/bus/index.ts';
import { networkOf } from './client-address.ts';

const lookEveryMs = 5000;
/** Each summary uses one credit, so a short burst is reported every five seconds, and a long one every minute. */
const mostCredit = 12;
const creditEveryMs = 60_000;
const maxCountedSources = 1000;
const maxNamedRecords = 30;

type Counts = Map<string, AuditEvent & { count: number }>;

interface Source {
  /** Undefined once a second address of the network has come. */
  ip: string | undefined;
  requests: number;
  counts: Counts;
}

export interface AuditSummaries {
  add(ip: string, events: AuditEvent[]): void;
  /** Sends what is left. */
  close(): Promise<void>;
}

function addTo(counts: Counts, events: Iterable<AuditEvent>): void {
  for (const { action, reason, count = 1 } of events) {
    const kind = `${action} ${reason}`;
    counts.set(kind, { action, reason, count: (counts.get(kind)?.count ?? 0) + count });
  }
}

/**
 * Keeps events as one record for each action and reason, with a count. The busiest sources get records of their own.
 * No text of a caller's is in them, so their number and their size are bounded whatever comes.
 */
export function auditSummaries(audit: AuditTrail): AuditSummaries {
  let sources = new Map<string, Source>();
  let others: Counts = new Map();
  let credit = mostCredit;
  let sending: Promise<unknown> = Promise.resolve();

  function flush(): void {
    const named: AuditEvent[] = [];
    for (const [network, { ip, counts }] of [...sources].sort(([, a], [, b]) => b.requests - a.requests)) {
      if (named.length + counts.size > maxNamedRecords) addTo(others, counts.values());
      else for (const event of counts.values()) named.push({ ...event, ...(ip ? { ip } : { network }) });
    }
    const events = [...named, ...others.values()];
    [sources, others] = [new Map(), new Map()];
    sending = Promise.all([sending, audit.emit({ requestId: randomUUID() }, events)]).then(() => undefined);
  }
  const timer = setInterval(() => {
    credit = Math.min(mostCredit, credit + lookEveryMs / creditEveryMs);
    if (sources.size === 0 || credit < 1) return;
    credit--;
    flush();
  }, lookEveryMs).unref();

  return {
    add(ip, events) {
      const network = networkOf(ip);
      const source = sources.get(network) ?? { ip, requests: 0, counts: new Map() };
      if (source.requests === 0 && sources.size >= maxCountedSources) return addTo(others, events);
      sources.set(network, source);
      source.requests++;
      if (source.ip !== ip) source.ip = undefined;
      addTo(source.counts, events);
    },
    async close() {
      clearInterval(timer);
      if (sources.size > 0) flush();
      await sending;
    },
  };
}
