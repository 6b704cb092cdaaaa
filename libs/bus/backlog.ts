import type { JetStreamManager, StreamInfo } from 'nats';
import type { Backlog } from '../../contracts/index.ts';
import { SinkPositions } from './stores/sink-positions.ts';
import type { Connection } from './transport/connection.ts';
import { unlessNoStream } from './transport/error-codes.ts';
import { streams, subjects } from './transport/subjects.ts';

async function sinksOf(connection: Connection, api: JetStreamManager): Promise<Backlog['sinks']> {
  if (!(await api.streams.info(streams.audit).catch(unlessNoStream))) return [];
  const positions = await new SinkPositions(connection).list();
  return positions
    .map(({ name, owed }) => ({ name, lag: owed }))
    .sort((a, b) => a.name.localeCompare(b.name));
}

function auditBacklog(info: StreamInfo | undefined): Backlog['audit'] {
  if (!info?.state.messages) return { backlog: 0, fullRatio: 0, oldestSeconds: 0 };
  const { state, config } = info;
  const share = (used: number, limit: number): number => (limit > 0 ? used / limit : 0);
  return {
    backlog: state.messages,
    fullRatio: Math.max(share(state.messages, config.max_msgs), share(state.bytes, config.max_bytes)),
    oldestSeconds: Math.max(0, Math.round((Date.now() - Date.parse(state.first_ts)) / 1000)),
  };
}

/** `pools` are listed even when nothing waits for them. */
export async function readBacklog(connection: Connection, pools: string[] = []): Promise<Backlog> {
  if (!connection.up) throw new Error('NATS is out of reach.');
  const api = await connection.nats.jetstreamManager({ checkAPI: false, timeout: 2000 });
  const [work, events, setAside, sinks] = await Promise.all([
    api.streams.info(streams.work, { subjects_filter: '>' }).catch(unlessNoStream),
    api.streams.info(streams.events).catch(unlessNoStream),
    api.streams.info(streams.setAside).catch(unlessNoStream),
    sinksOf(connection, api),
  ]);
  const queues = new Map(pools.map((pool) => [pool, 0]));
  for (const [subject, count] of Object.entries(work?.state.subjects ?? {})) {
    const [pool = ''] = subject.slice(subjects.work('').length).split('.');
    queues.set(pool, (queues.get(pool) ?? 0) + count);
  }
  return { queues, audit: auditBacklog(events), setAside: setAside?.state.last_seq ?? 0, sinks };
}
