import type { VNode } from 'preact';
import type { ItemView } from '../api/types.ts';
import type { PageProps } from '../shell/page-props.ts';
import { href } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { Heading, Loaded } from '../ui/parts.tsx';
import { type Column, SearchedTable } from '../ui/table.tsx';
import { allItems } from './choices.ts';
import { entryOf } from './fields.ts';
import { issuerOf } from './issuers.ts';
import { fieldsOf, type Kind } from './kinds.ts';
import { ItemBadges, itemHref, mayWrite } from './links.tsx';

export function ItemList({ kind, me }: PageProps & { kind: Kind }): VNode {
  const views = useLoad((signal) => allItems(kind.name, signal));
  const details = fieldsOf(kind)
    .filter(({ path }) => path === 'description' || kind.listed.includes(path))
    .map((field) => ({
      title: field.label,
      text: ({ item }: ItemView): string => String(entryOf(item, field) ?? '').replaceAll('\n', ', '),
    }));
  const columns: Column<ItemView>[] = [
    {
      title: 'Name',
      sortBy: ({ item }) => item.name,
      cell: (view) => (
        <>
          <a href={itemHref(kind, view.item.name, issuerOf(view.item))}>{view.item.name}</a>{' '}
          <ItemBadges view={view} />
        </>
      ),
    },
    ...details.map(
      ({ title, text }): Column<ItemView> => ({
        title,
        class: 'minor',
        sortBy: text,
        cell: (view) => <span class="clamp">{text(view)}</span>,
      }),
    ),
  ];
  return (
    <>
      <Heading title={kind.plural} about={kind.about}>
        {mayWrite(me, kind) && (
          <a class="button primary" href={href(['access', kind.slug], { new: '1' })}>
            New {kind.one}
          </a>
        )}
      </Heading>
      <Loaded from={views}>
        {(rows) => (
          <SearchedTable
            {...{ rows, columns }}
            label={kind.plural}
            sortedBy="Name"
            keyOf={({ item }) => itemHref(kind, item.name, issuerOf(item))}
            textOf={(view) => [view.item.name, ...details.map(({ text }) => text(view))].join(' ')}
            empty={`There are no ${kind.plural.toLowerCase()} yet.`}
          />
        )}
      </Loaded>
    </>
  );
}
