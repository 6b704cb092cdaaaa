import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { serviceNames } from '../../contracts/service-names.ts';
import { api } from '../api/client.ts';
import type { Status } from '../api/types.ts';
import { hasRole, login } from '../shell/login.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { countText, durationText, timeText } from '../ui/format.ts';
import { Badge, Card, Facts, Heading, Loaded, Notice } from '../ui/parts.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { Chart } from './chart.tsx';
import { Stores } from './stores.tsx';

const refreshMs = 5000;
const fewestPoints = 20;

const counted = <Name extends string>(title: string, name: Name): Column<Record<Name, number>> => ({
  title,
  class: 'number',
  cell: (row) => countText(row[name]),
});

function Tiles({ series: { points }, pools, sinks }: Status): VNode {
  const total = <Row,>(rows: Row[], count: (row: Row) => number): string =>
    countText(rows.reduce((sum, row) => sum + count(row), 0));
  const tiles = {
    'Calls in the last hour': total(points, ({ requests }) => requests),
    Refused: total(points, ({ refused }) => refused),
    Failed: total(points, ({ failed }) => failed),
    Executors: total(pools, ({ executors }) => executors),
    'Waiting for a worker': total(pools, ({ queued }) => queued),
    'Owed to sinks': total(sinks, ({ lag }) => lag),
  };
  return (
    <div class="tiles">
      <Facts of={Object.entries(tiles)} />
    </div>
  );
}

function troublesOf({ replicas, pools }: Status): string[] {
  const absent = serviceNames.filter(
    (name) => !replicas.some(({ service, ready }) => service === name && ready),
  );
  const unserved = pools.filter(({ executors, queued }) => executors === 0 && queued > 0);
  return [
    ...absent.map((name) => `No replica of ${name} is ready.`),
    ...unserved.map(({ name }) => `Work waits in the pool ${name}, which has no executor.`),
  ];
}

function Traffic({ series: { points: hour, stepSeconds } }: Status): VNode {
  // A gateway that has just started would otherwise show a sliver at the end of an empty hour.
  const firstCall = hour.findIndex(({ requests }) => requests > 0);
  const points = hour.slice(Math.min(Math.max(firstCall, 0), hour.length - fewestPoints));
  return (
    <div class="columns">
      <Card title={`Calls in each ${stepSeconds} seconds`}>
        <Chart
          {...{ points, label: 'Calls over the last hour', shape: 'bars', show: countText }}
          traces={[
            {
              name: 'Answered',
              colour: 'blue',
              valueAt: ({ requests, refused, failed }) => requests - refused - failed,
            },
            { name: 'Refused', colour: 'amber', valueAt: ({ refused }) => refused },
            { name: 'Failed', colour: 'red', valueAt: ({ failed }) => failed },
          ]}
        />
      </Card>
      <Card title="Latency">
        <Chart
          {...{ points, label: 'Latency over the last hour', shape: 'curves', show: durationText }}
          traces={[
            { name: '99th percentile', colour: 'red', valueAt: ({ p99Ms }) => p99Ms },
            { name: '95th', colour: 'amber', valueAt: ({ p95Ms }) => p95Ms },
            { name: 'Median', colour: 'blue', valueAt: ({ p50Ms }) => p50Ms },
          ]}
        />
      </Card>
    </div>
  );
}

function Backlogs({ pools, sinks, audit, setAside }: Status): VNode {
  return (
    <div class="columns">
      <Card title="Pools">
        <Table<Status['pools'][number]>
          label="Pools"
          rows={pools}
          empty="No executor has answered."
          columns={[
            { title: 'Pool', cell: ({ name }) => name },
            counted('Executors', 'executors'),
            {
              title: 'Busy workers',
              class: 'number',
              cell: ({ workers }) => `${workers.busy} of ${workers.limit}`,
            },
            { title: 'Jobs', class: 'minor number', cell: ({ jobWorkers }) => countText(jobWorkers.busy) },
            counted('Waiting', 'queued'),
          ]}
        />
      </Card>
      <Card title="Audit and sinks">
        <Facts
          of={[
            [
              'Events not yet logged',
              countText(audit.backlog) +
                (audit.oldestSeconds ? `, the oldest for ${durationText(audit.oldestSeconds * 1000)}` : ''),
            ],
            ['Messages set aside', countText(setAside)],
          ]}
        />
        <Table<Status['sinks'][number]>
          label="Sinks"
          rows={sinks}
          empty="No sink is set up."
          columns={[{ title: 'Sink', cell: ({ name }) => name }, counted('Records behind', 'lag')]}
        />
      </Card>
    </div>
  );
}

function Replicas({ replicas }: Status): VNode {
  return (
    <Card title="Replicas">
      <Table
        label="Replicas"
        rows={replicas}
        keyOf={({ id }) => id}
        columns={[
          { title: 'Service', cell: ({ service, pool }) => (pool ? `${service} (${pool})` : service) },
          {
            title: 'State',
            cell: ({ ready, missing }) => (
              <Badge tone={ready ? 'good' : 'bad'}>
                {ready ? 'Ready' : `Not ready: ${missing.join(', ')}`}
              </Badge>
            ),
          },
          { title: 'Host', cell: ({ host }) => host },
          { title: 'Version', class: 'minor', cell: ({ version }) => version },
          {
            title: 'Up for',
            class: 'minor number',
            cell: ({ uptimeSeconds }) => durationText(uptimeSeconds * 1000),
          },
        ]}
      />
    </Card>
  );
}

export function StatusPage(): VNode {
  const { me } = login.value;
  const status = useLoad((signal) => api<Status>('status', { signal }));
  useEffect(() => {
    if (!status.value && !status.error) return;
    // Each poll is audited, so a hidden tab does not poll.
    const timer = setInterval(() => {
      if (document.hidden) return;
      clearInterval(timer);
      status.reload();
    }, refreshMs);
    return () => clearInterval(timer);
  }, [status.value, status.error]);
  return (
    <>
      <Heading title="Status" about={status.value && `As of ${timeText(status.value.time)}`} />
      <Loaded from={status}>
        {(now) => (
          <>
            {troublesOf(now).length > 0 && <Notice tone="bad">{troublesOf(now).join(' ')}</Notice>}
            <Tiles {...now} />
            <Traffic {...now} />
            <Backlogs {...now} />
            {me && hasRole(me, 'Administrator') && <Stores />}
            <Replicas {...now} />
          </>
        )}
      </Loaded>
    </>
  );
}
