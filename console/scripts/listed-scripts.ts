// The scripts of the list, each with its synopsis.
import { allItems } from '../access/choices.ts';
import { summaryOf } from '../access/summary.ts';
import { api, path } from '../api/client.ts';
import type { ItemView, Me, Page, ScriptDescription } from '../api/types.ts';
import { hasRole, refreshMe } from '../shell/login.ts';
import { keepDraft, readDraft } from '../ui/drafts.ts';
import { collator } from '../ui/table.tsx';

export interface ListedScript {
  name: string;
  summary?: string;
  /** Its synopsis is asked for once it is shown. */
  isUndescribed?: boolean;
  mayRun: boolean;
  /** For a Reader. */
  view?: ItemView;
}

/** The gateway parses each script to describe it, which takes too long beyond so many. */
const maxDescribedAtOnce = 500;

const byName = (scripts: ListedScript[]): ListedScript[] =>
  scripts.sort((one, other) => collator.compare(one.name, other.name));

export const namesOnly = ({ grant }: Me): ListedScript[] =>
  byName(grant.scripts.map((name) => ({ name, mayRun: true })));

export async function listScripts(signal: AbortSignal): Promise<ListedScript[]> {
  const me = await refreshMe(signal);
  const runnable = new Set(me.grant.scripts);
  if (hasRole(me, 'Reader'))
    return byName(
      (await allItems('Script', signal)).map((view) => {
        const { name } = view.item;
        return { name, view, summary: summaryOf(view.item), mayRun: runnable.has(name) };
      }),
    );
  if (runnable.size === 0 || runnable.size > maxDescribedAtOnce)
    return namesOnly(me).map((script) => ({ ...script, isUndescribed: true }));
  const { items } = await api<Page<ScriptDescription>>('scripts', { signal });
  return byName(items.map(({ name, summary }) => ({ name, summary, mayRun: true })));
}

const keyOf = (name: string): string => `synopsis ${name}`;
let queue: Promise<unknown> = Promise.resolve();

export const knownSummary = ({ name, summary, isUndescribed }: ListedScript): string | undefined =>
  isUndescribed ? readDraft(keyOf(name)) : summary;

/** One at a time, and not once the script is out of sight. If it fails, the name must do. */
export function describe(name: string, signal: AbortSignal): Promise<unknown> {
  queue = queue
    .then(async () => {
      if (signal.aborted || readDraft(keyOf(name)) !== undefined) return;
      const { summary = '' } = await api<ScriptDescription>(path('scripts', name), { signal });
      keepDraft(keyOf(name), summary);
    })
    .catch(() => undefined);
  return queue;
}
