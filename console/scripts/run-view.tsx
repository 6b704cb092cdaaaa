import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Run } from '../api/types.ts';
import { useAction } from '../ui/async-hooks.ts';
import { CopyButton } from '../ui/copy.tsx';
import { durationText, timeText, wordsOf } from '../ui/format.ts';
import { Badge, Card, Empty, Failure, Notice, type Tone } from '../ui/parts.tsx';
import { stringifyExactly } from './exact-json.ts';
import { lacksIn } from './lacking-rights.ts';
import { Output } from './output.tsx';
import { TooFewRights } from './refusal.tsx';
import { cancelRun, type Progress, useRunEvents } from './run-events.ts';

const stateTones: Record<Run['state'], Tone> = {
  ...{ queued: 'info', running: 'info', completed: 'good', cancelled: 'plain' },
  ...{ failed: 'bad', lost: 'bad', notRun: 'warn' },
};

export function StateBadge({ state, dryRun }: Pick<Run, 'state' | 'dryRun'>): VNode {
  return (
    <>
      <Badge tone={stateTones[state]}>{wordsOf(state)}</Badge>
      {dryRun && (
        <>
          {' '}
          <Badge tone="warn">Dry run</Badge>
        </>
      )}
    </>
  );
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

/** One run, live until it ends. */
export function RunView({ id, ended }: { id: string; ended?(run: Run): void }): VNode {
  const { run, records, progress, error } = useRunEvents(id);
  const cancelling = useAction();
  useEffect(() => run && ended?.(run), [run]);
  if (error && !error.passes) return <Failure error={error} />;
  const isSilent = records.length + progress.length === 0;
  const output = records.filter(({ stream }) => stream === 'output').map(({ value }) => value);
  const errorCount = records.filter(({ stream }) => stream === 'error').length;
  const lacks = run ? lacksIn(records) : [];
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
          <StateBadge state={run.state} dryRun={run.dryRun} />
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
      {run?.dryRun && (
        <Notice tone="warn">
          This was a dry run: the script was asked to change nothing. That is only as good as the script.
        </Notice>
      )}
      {error && (
        <Notice tone="warn">
          The gateway cannot be reached. The run goes on, and so will this page when it is back.
        </Notice>
      )}
      <Failure error={cancelling.error} />
      {run?.problem && run.state !== 'cancelled' && <Notice tone="bad">{run.problem.detail}</Notice>}
      {run?.scriptName && lacks.length > 0 && <TooFewRights script={run.scriptName} lacks={lacks} />}
      {progress.slice(0, 10).map((record) => (
        <ProgressBar key={record.activityId} {...record} />
      ))}
      <Output records={records} />
      {isSilent && <Empty>{run ? 'The script wrote nothing.' : 'Nothing yet.'}</Empty>}
    </Card>
  );
}
