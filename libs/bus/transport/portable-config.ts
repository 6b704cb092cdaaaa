import type { ConsumerConfig, StreamConfig } from 'nats';

/**
 * What every supported server knows. Newer ones add fields to what they report, and a server of 2.12 or newer refuses
 * a field that it does not know. A stream's description stays behind too: the audit stream's is its identity, and
 * with a new one no reader's old cursor skips new records.
 */
const streamFields: (keyof StreamConfig)[] = [
  'subjects',
  'retention',
  'storage',
  'discard',
  'discard_new_per_subject',
  'max_consumers',
  'max_msgs',
  'max_msgs_per_subject',
  'max_bytes',
  'max_age',
  'max_msg_size',
  'duplicate_window',
  'republish',
  'allow_direct',
  'allow_rollup_hdrs',
  'deny_delete',
  'deny_purge',
];
const consumerFields: (keyof ConsumerConfig)[] = [
  'durable_name',
  'name',
  'description',
  'filter_subject',
  'filter_subjects',
  'ack_policy',
  'ack_wait',
  'max_deliver',
  'backoff',
  'replay_policy',
  'max_ack_pending',
  'max_waiting',
  'max_batch',
  'max_expires',
  'max_bytes',
  'inactive_threshold',
  'headers_only',
  'sample_freq',
  'rate_limit_bps',
  'deliver_subject',
  'deliver_group',
  'flow_control',
  'idle_heartbeat',
];

const only = (fields: string[], config: object): object =>
  Object.fromEntries(Object.entries(config).filter(([field]) => fields.includes(field)));

export const portableStream = (config: object): Partial<StreamConfig> => only(streamFields, config);
export const portableConsumer = (config: object): Partial<ConsumerConfig> => only(consumerFields, config);
