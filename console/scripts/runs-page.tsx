import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { allPages } from '../api/client.ts';
import type { Run } from '../api/types.ts';
import type { PageProps } from '../shell/page-props.ts';
import { href } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { durationText, timeText } from '../ui/format.ts';
import { Heading, Loaded } from '../ui/parts.tsx';
import { type Column, SearchedTable } from '../ui/table.tsx';
import { RunView, StateBadge } from './run-view.tsx';

const nameOf = ({ scriptName }: Run): string => scriptName ?? 'An inline script';

export const runColumns = (hrefOf: (run: Run) => string): Column<Run>[] => [
  {
    title: 'Started',
    sortBy: ({ createdAt }) => createdAt,
    cell: (run) => <a href={hrefOf(run)}>{timeText(run.createdAt)}</a>,
  },
  {
    title: 'State',
    sortBy: ({ state }) => state,
    cell: ({ state, dryRun }) => <StateBadge {...{ state, dryRun }} />,
  },
  {
    ...{ title: 'Took', class: 'minor number', sortBy: ({ durationMs }) => durationMs },
    cell: ({ durationMs }) => durationMs !== undefined && durationText(durationMs),
  },
];

export function RunsPage(): VNode {
  const runs = useLoad((signal) => allPages<Run>('runs', signal));
  const columns = runColumns(({ id }) => href(['runs', id])).toSpliced(1, 0, {
    title: 'Script',
    sortBy: nameOf,
    cell: nameOf,
  });
  return (
    <>
      <Heading title="Past runs" about="Your own runs, for as long as the gateway keeps them.">
        <button type="button" onClick={runs.reload}>
          Refresh
        </button>
      </Heading>
      <Loaded from={runs}>
        {(rows) => (
          <SearchedTable
            {...{ rows, columns }}
            label="Runs"
            keyOf={({ id }) => id}
            textOf={(run) => `${nameOf(run)} ${run.state} ${run.id}`}
            empty="You have run nothing yet."
          />
        )}
      </Loaded>
    </>
  );
}

export function RunPage({ name: id, me }: PageProps): VNode {
  const [run, setRun] = useState<Run>();
  return (
    <>
      <Heading
        title={run ? nameOf(run) : 'A run'}
        about={`Run ${id}`}
        up={{ href: href(['runs']), label: 'Past runs' }}
      >
        {run?.scriptName && me.grant.scripts.includes(run.scriptName) && (
          <a class="button" href={href(['scripts', run.scriptName])}>
            Open its form
          </a>
        )}
      </Heading>
      <RunView id={id} ended={setRun} />
    </>
  );
}
