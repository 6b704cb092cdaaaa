import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Run } from '../api/types.ts';
import { useAction } from '../ui/async-hooks.ts';
import { CopyButton } from '../ui/copy.tsx';
import { durationText, timeText, wordsOf } from '../ui/format.ts';
import { Badge, Card, Empty, Failure, Notice, type Tone } from '../ui/parts.tsx';
import { Table } from '../ui/table.tsx';
import { stringifyExactly } from './exact-json.ts';
import { Output } from './output.tsx';
import { cancelRun, type Message, type Progress, useRunEvents } from './run-events.ts';

const stateTones: Record<Run['state'], Tone> = {
  ...{ queued: 'info', running: 'info', completed: 'good', cancelled: 'plain' },
  ...{ failed: 'bad', lost: 'bad', notRun: 'warn' },
};
const streamTones: Record<string, Tone> = { error: 'bad', warning: 'warn', information: 'info' };

export function StateBadge({ state }: Pick<Run, 'state'>): VNode {
  return <Badge tone={stateTones[state]}>{wordsOf(state)}</Badge>;
}

function ProgressBar({ activity, statusDescription, currentOperation, percentComplete }: Progress): VNode {
  return (
    <div class="progress">
      <p>
        <strong>{activity}</strong> {statusDescription} {currentOperation}
      </p>
      {percentComplete >= 0 ? (
        <progress aria-label={activity} max={100} value={percentComplete} />
      ) : (
        <progress aria-label={activity} />
      )}
    </div>
  );
}

function Messages({ messages }: { messages: Message[] }): VNode {
  return (
    <Table
      label="Messages"
      rows={messages}
      pageSize={25}
      columns={[
        {
          title: 'Stream',
          class: 'nowrap',
          sortBy: ({ stream }) => stream,
          cell: ({ stream }) => <Badge tone={streamTones[stream]}>{wordsOf(stream)}</Badge>,
        },
        { title: 'Message', class: 'wide', cell: ({ text }) => <span class="lines">{text}</span> },
        {
          title: 'Time',
          class: 'minor nowrap',
          sortBy: ({ time }) => time,
          cell: ({ time }) => new Date(time).toLocaleTimeString(),
        },
      ]}
    />
  );
}

/** One run, live until it ends. */
export function RunView({ id, ended }: { id: string; ended?(run: Run): void }): VNode {
  const { run, output, messages, progress, error } = useRunEvents(id);
  const cancelling = useAction();
  useEffect(() => run && ended?.(run), [run]);
  if (error && !error.passes) return <Failure error={error} />;
  const isSilent = output.length + messages.length + progress.length === 0;
  const errorCount = messages.filter(({ stream }) => stream === 'error').length;
  const tools = (
    <>
      {output.length > 0 && <CopyButton label="Copy as JSON" text={() => stringifyExactly(output, 2)} />}
      {!run && (
        <button
          type="button"
          class="danger"
          aria-busy={cancelling.busy}
          onClick={() => cancelling.run(() => cancelRun(id))}
        >
          Cancel
        </button>
      )}
    </>
  );
  return (
    <Card title="Output" tools={tools}>
      <p class="buttons" role="status">
        {run ? (
          <StateBadge state={run.state} />
        ) : (
          <Badge tone="info">{isSilent ? 'Started' : 'Running'}</Badge>
        )}
        {errorCount > 0 && <Badge tone="bad">{errorCount === 1 ? '1 error' : `${errorCount} errors`}</Badge>}
        {run && (
          <span class="hint">
            {timeText(run.createdAt)}
            {run.durationMs !== undefined && `, in ${durationText(run.durationMs)}`}
          </span>
        )}
      </p>
      {error && (
        <Notice tone="warn">
          The gateway cannot be reached. The run goes on, and so will this page when it is back.
        </Notice>
      )}
      <Failure error={cancelling.error} />
      {run?.problem && run.state !== 'cancelled' && <Notice tone="bad">{run.problem.detail}</Notice>}
      {progress.slice(0, 10).map((record) => (
        <ProgressBar key={record.activityId} {...record} />
      ))}
      <Output values={output} />
      {messages.length > 0 && <Messages messages={messages} />}
      {isSilent && <Empty>{run ? 'The script wrote nothing.' : 'Nothing yet.'}</Empty>}
    </Card>
  );
}
