import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { api } from '../api/client.ts';
import type { Page, ScriptDescription } from '../api/types.ts';
import { refreshMe } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { href } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { Failure, Heading } from '../ui/parts.tsx';
import { type Column, SearchedTable } from '../ui/table.tsx';

/** The gateway parses each script to describe it. Beyond so many, the names must do. */
const maxDescribed = 500;

type Row = Pick<ScriptDescription, 'name' | 'summary'>;

const columns: Column<Row>[] = [
  {
    title: 'Script',
    sortBy: ({ name }) => name,
    cell: ({ name }) => <a href={href(['scripts', name])}>{name}</a>,
  },
  { title: 'What it does', cell: ({ summary }) => <span class="clamp">{summary}</span> },
];

export function ScriptList({ me }: PageProps): VNode {
  const described = useLoad(async (signal) => {
    const { length } = (await refreshMe(signal)).grant.scripts;
    return length > 0 && length <= maxDescribed
      ? (await api<Page<Row>>('scripts', { signal })).items
      : undefined;
  });
  const rows = useMemo(
    (): Row[] => described.value ?? me.grant.scripts.map((name) => ({ name })),
    [described.value, me],
  );
  return (
    <>
      <Heading title="Scripts" about="The stored scripts that you may run." />
      <Failure error={described.error} retry={described.reload} />
      <SearchedTable
        rows={rows}
        columns={rows.length > maxDescribed ? columns.slice(0, 1) : columns}
        label="Scripts"
        sortedBy="Script"
        keyOf={({ name }) => name}
        textOf={({ name, summary = '' }) => `${name} ${summary}`}
        empty="There is no stored script that you may run."
      />
    </>
  );
}
