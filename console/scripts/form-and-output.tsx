import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { allPages } from '../api/client.ts';
import type { Run, ScriptDescription } from '../api/types.ts';
import { go } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { Card, Empty, Loaded } from '../ui/parts.tsx';
import { Table } from '../ui/table.tsx';
import { RunView } from './run-view.tsx';
import { runColumns } from './runs-page.tsx';
import { ScriptForm } from './script-form.tsx';

const here = (run: string): string => `${location.pathname}?${new URLSearchParams({ run })}`;

export function FormAndOutput(props: {
  script: ScriptDescription;
  runId: string | null;
  hasOwnRights: boolean;
}): VNode {
  const { script, runId, hasOwnRights } = props;
  const runs = useLoad(
    async (signal) =>
      (await allPages<Run>('runs', signal)).filter(({ scriptName }) => scriptName === script.name),
    runId ?? '',
  );
  const output = useRef<HTMLDivElement>(null);
  // On a narrow screen the output is under the form.
  useEffect(
    () => void (runId && output.current?.firstElementChild?.scrollIntoView({ block: 'nearest' })),
    [runId],
  );
  return (
    <div class="columns main-last">
      <Card title="Parameters">
        {script.description && <p class="lines hint">{script.description}</p>}
        <ScriptForm {...{ script, hasOwnRights }} started={(id) => go(here(id), 'replaceState')} />
      </Card>
      <div class="stack" ref={output}>
        {runId ? (
          <RunView key={runId} id={runId} ended={runs.reload} />
        ) : (
          <Card title="Output">
            <Empty>Run the script to see its output here.</Empty>
          </Card>
        )}
        <Card title="Past runs">
          <Loaded from={runs}>
            {(rows) => (
              <Table
                label="Past runs"
                rows={rows}
                pageSize={5}
                keyOf={({ id }) => id}
                columns={runColumns(({ id }) => here(id))}
                empty="You have not run it yet."
              />
            )}
          </Loaded>
        </Card>
      </div>
    </div>
  );
}
