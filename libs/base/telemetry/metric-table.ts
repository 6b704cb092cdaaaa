import type { ServiceName } from '../../../contracts/index.ts';

export interface MetricRow {
  type: 'counter' | 'gauge' | 'histogram';
  from: readonly ServiceName[] | 'all';
  labels: readonly string[];
  help: string;
}

const row =
  (type: MetricRow['type']) =>
  (from: MetricRow['from'], labels: string[], help: string): MetricRow => ({ type, from, labels, help });
const [counter, gauge, histogram] = [row('counter'), row('gauge'), row('histogram')];

/** Every metric, without its prefix `pwshgate_`. A test holds docs/operate/monitoring.md to this table. */
export const metricTable = {
  build_info: gauge('all', ['version'], 'Always 1.'),
  ready: gauge('all', [], '1 while /readyz answers 200.'),
  nats_up: gauge('all', [], '1 while the link to NATS is up.'),
  certificate_expiry_timestamp_seconds: gauge(
    'all',
    ['setting'],
    'When a certificate that the service shows ends.',
  ),
  requests_total: counter(['ingress'], ['api', 'status'], 'Answered requests.'),
  request_duration_seconds: histogram(['ingress'], ['api'], "From a request's headers to its answer's."),
  problems_total: counter(['ingress'], ['code'], 'Calls that ended in an error, by its code.'),
  failed_logins_total: counter(['ingress'], ['outcome', 'reason'], 'Logins that were not accepted.'),
  lost_runs_total: counter(['ingress', 'policy'], ['kind'], 'Calls and jobs of unknown fate.'),
  redis_up: gauge(['throttle'], [], '1 while Redis can count.'),
  decisions_total: counter(['policy'], ['api', 'decision', 'code'], 'What policy did with each call.'),
  backlog_readable: gauge(['policy'], [], '1 when JetStream gave the figures of the queues at this scrape.'),
  queue_depth: gauge(['policy'], ['pool'], 'Calls and jobs that wait for a worker.'),
  set_aside_messages_total: counter(['policy'], [], 'Messages that could never be handled.'),
  audit_backlog_messages: gauge(['policy'], [], 'Messages of events that audit has not written yet.'),
  audit_backlog_ratio: gauge(['policy'], [], 'How full their stream is. At 1, no script starts.'),
  audit_backlog_age_seconds: gauge(['policy'], [], 'The age of the oldest of them.'),
  sink_lag_records: gauge(['policy'], ['sink'], 'Audit records that a sink has not confirmed.'),
  queue_wait_seconds: histogram(['executor'], ['pool', 'kind'], "From policy's grant to the script's start."),
  run_duration_seconds: histogram(['executor'], ['pool', 'kind'], "A script's own time."),
  runs_total: counter(['executor'], ['pool', 'kind', 'outcome'], 'Work that an executor has claimed.'),
  workers: gauge(['executor'], ['pool', 'kind', 'state'], 'pwsh processes.'),
  worker_limit: gauge(['executor'], ['pool', 'kind'], 'The most that may be busy.'),
  audit_disk_free_bytes: gauge(['audit'], [], "Free room on the audit log's file system."),
  audit_disk_size_bytes: gauge(['audit'], [], 'The size of that file system.'),
} satisfies Record<string, MetricRow>;

export type MetricName = keyof typeof metricTable;

export const metricPrefix = 'pwshgate_';
