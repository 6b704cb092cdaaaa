import { type ReplicaStatus, type Status, serviceNames } from '../../../contracts/index.ts';

type Row = (string | number)[];

export function table(head: string[], rows: Row[]): string[] {
  if (rows.length === 0) return [];
  const all = [head, ...rows].map((row) => row.map(String));
  const widths = head.map((_, column) => Math.max(...all.map((row) => row[column]?.length ?? 0)));
  const line = (row: string[]): string =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
  return [...all.map((row) => line(row).trimEnd()), ''];
}

function duration(seconds: number): string {
  const [unit, size] = Object.entries({ d: 86_400, h: 3600, min: 60 }).find(
    ([, size]) => seconds >= 2 * size,
  ) ?? ['s', 1];
  return `${Math.floor(seconds / size)} ${unit}`;
}

function replicaRow({
  service,
  host,
  pid,
  version,
  uptimeSeconds,
  ready,
  missing,
  pool,
  redis,
}: ReplicaStatus): Row {
  const state = [
    ready ? 'ready' : `not ready: ${missing.join(', ')}`,
    pool && `pool ${pool}`,
    redis === false && 'no Redis',
  ];
  return [service, host, pid, version, duration(uptimeSeconds), state.filter(Boolean).join('; ')];
}

export function statusLines({ replicas, pools, sinks, audit, setAside, series }: Status): string[] {
  const replicaRows = serviceNames.flatMap((name) => {
    const rows = replicas.filter(({ service }) => service === name).map(replicaRow);
    return rows.length > 0 ? rows : [[name, '-', '-', '-', '-', 'no replica']];
  });
  const poolRows = pools.map(({ name, executors, queued, workers, jobWorkers }) => [
    ...[name, executors, queued, `${workers.busy} of ${workers.limit}`, workers.idle],
    `${jobWorkers.busy} of ${jobWorkers.limit}`,
  ]);
  const total = (field: 'requests' | 'refused' | 'failed'): number =>
    series.points.reduce((sum, point) => sum + point[field], 0);
  return [
    ...table(['SERVICE', 'HOST', 'PID', 'VERSION', 'UP', 'STATE'], replicaRows),
    ...table(['POOL', 'EXECUTORS', 'QUEUED', 'BUSY', 'IDLE', 'BUSY WITH JOBS'], poolRows),
    ...table(
      ['SINK', 'LAG'],
      sinks.map(({ name, lag }) => [name, lag]),
    ),
    `Audit backlog: ${audit.backlog} (${Math.floor(audit.fullRatio * 100)}% full, oldest ${duration(audit.oldestSeconds)})`,
    `Set aside: ${setAside}`,
    `Calls in the last hour: ${total('requests')} (${total('refused')} refused, ${total('failed')} failed)`,
  ];
}
