import type { ServiceName, Settings } from '../../../contracts/index.ts';
import { version } from '../package/index.ts';
import { certificateEnds } from './certificate-ends.ts';
import type { MetricName } from './metric-table.ts';
import { vitals } from './vitals.ts';

export type Reading = [name: MetricName, value: number, labels?: Record<string, string>];

/** The metrics that are read from state at a scrape. What cannot be read now is absent, never stale. */
export async function takeReadings(service: ServiceName, settings: Settings): Promise<Reading[]> {
  return [
    ['build_info', 1, { version }],
    ['ready', Number(vitals.missing().length === 0)],
    ['nats_up', Number(vitals.probes.link?.up ?? false)],
    ...certificateEnds(service, settings),
    ...(await ownReadings()),
    ...(await backlogReadings()),
  ];
}

async function ownReadings(): Promise<Reading[]> {
  const { redis, disk, workers, jobWorkers } = await vitals.details();
  const { pool = '' } = vitals.probes;
  const readings: Reading[] = [];
  if (redis !== undefined) readings.push(['redis_up', Number(redis)]);
  if (disk)
    readings.push(['audit_disk_free_bytes', disk.freeBytes], ['audit_disk_size_bytes', disk.totalBytes]);
  for (const [kind, census] of Object.entries({ call: workers, job: jobWorkers })) {
    if (!census) continue;
    readings.push(['worker_limit', census.limit, { pool, kind }]);
    for (const state of ['starting', 'idle', 'busy'] as const)
      readings.push(['workers', census[state], { pool, kind, state }]);
  }
  return readings;
}

async function backlogReadings(): Promise<Reading[]> {
  if (!vitals.probes.backlog) return [];
  const backlog = await vitals.probes.backlog().catch(() => undefined);
  if (!backlog) return [['backlog_readable', 0]];
  const { queues, audit, setAside, sinks } = backlog;
  return [
    ['backlog_readable', 1],
    ['set_aside_messages_total', setAside],
    ['audit_backlog_messages', audit.backlog],
    ['audit_backlog_ratio', audit.fullRatio],
    ['audit_backlog_age_seconds', audit.oldestSeconds],
    ...[...queues].map(([pool, depth]): Reading => ['queue_depth', depth, { pool }]),
    ...sinks.map(({ name, lag }): Reading => ['sink_lag_records', lag, { sink: name }]),
  ];
}
