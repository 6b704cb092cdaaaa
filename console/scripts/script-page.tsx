import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { readItem } from '../access/editing.ts';
import { ItemPage } from '../access/item-page.tsx';
import { kindNamed } from '../access/kinds.ts';
import { ItemBadges } from '../access/links.tsx';
import { summaryOf } from '../access/summary.ts';
import { type ApiError, api, path } from '../api/client.ts';
import type { ItemView, ScriptDescription } from '../api/types.ts';
import { hasRole, refreshMe } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { href } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { Empty, Heading, Loaded } from '../ui/parts.tsx';
import { isSameName } from '../ui/search.ts';
import { FormAndOutput } from './form-and-output.tsx';
import { WhyNoForm } from './refusal.tsx';
import { ScriptAccess } from './script-access.tsx';

const kind = kindNamed('Script');
const up = { href: href(['scripts']), label: 'Scripts' };
const tabs = { run: 'Form', text: 'Text', access: 'Who may run it' };
type Tab = keyof typeof tabs;

function TabbedHeading(props: { view: ItemView; tab: Tab; buttons?: ComponentChildren }): VNode {
  const { view, tab, buttons } = props;
  const about = (
    <>
      <span>{summaryOf(view.item)}</span> <ItemBadges view={view} />
    </>
  );
  return (
    <>
      <Heading title={view.item.name} {...{ about, up }}>
        {buttons}
      </Heading>
      <nav class="tabs" aria-label="This script">
        {Object.entries(tabs).map(([each, label]) => (
          <a
            key={each}
            href={href(['scripts', view.item.name], { view: each })}
            aria-current={each === tab ? 'page' : undefined}
          >
            {label}
          </a>
        ))}
      </nav>
    </>
  );
}

/** Null for a script that the user may not run. */
function describe(name: string, signal: AbortSignal): Promise<ScriptDescription | null> {
  return api<ScriptDescription>(path('scripts', name), { signal }).catch((error: ApiError) =>
    [403, 404].includes(error.status) ? null : Promise.reject(error),
  );
}

function FormView({ name, query, me, isTitled }: PageProps & { isTitled?: boolean }): VNode {
  const script = useLoad(
    async (signal) => (await Promise.all([describe(name, signal), refreshMe(signal)]))[0],
  );
  const hasOwnRights = me.grant.ownRights?.some((each) => isSameName(each.name, name)) ?? false;
  return (
    <>
      {isTitled && <Heading title={script.value?.name ?? name} about={script.value?.summary} up={up} />}
      <Loaded from={script}>
        {(described) =>
          described ? (
            <FormAndOutput script={described} runId={query.get('run')} hasOwnRights={hasOwnRights} />
          ) : (
            <WhyNoForm script={name} />
          )
        }
      </Loaded>
    </>
  );
}

function ReadersView({ tab, ...visit }: PageProps & { tab: Tab }): VNode {
  const stored = useLoad(async (signal) => (await readItem(kind, visit.name, undefined, signal)) ?? null);
  return (
    <Loaded from={stored}>
      {(view) =>
        view ? (
          <>
            <TabbedHeading {...{ view, tab }} />
            {tab === 'run' ? <FormView {...visit} /> : <ScriptAccess me={visit.me} view={view} />}
          </>
        ) : (
          <>
            <Heading title={visit.name} up={up} />
            <Empty>There is no such script.</Empty>
          </>
        )
      }
    </Loaded>
  );
}

/** The one place of a script. A Reader has tabs for its text and its access, and anyone else only its form. */
export function ScriptPage(visit: PageProps): VNode {
  const { me, name, query } = visit;
  // Fixed at first, or the tab would change when the user's rights do.
  const [first] = useState<Tab>(me.grant.scripts.some((each) => isSameName(each, name)) ? 'run' : 'text');
  if (!hasRole(me, 'Reader')) return <FormView {...visit} isTitled />;
  const wanted = query.has('run') ? 'run' : query.get('view');
  const tab = (Object.keys(tabs) as Tab[]).find((each) => each === wanted) ?? first;
  if (tab !== 'text') return <ReadersView key={tab} tab={tab} {...visit} />;
  return (
    <ItemPage
      {...visit}
      kind={kind}
      heading={(view, buttons) => <TabbedHeading {...{ view, tab, buttons }} />}
    />
  );
}
