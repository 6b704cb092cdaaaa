import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { kindNamed } from '../access/kinds.ts';
import { ItemBadges, mayWrite } from '../access/links.tsx';
import { pause } from '../api/client.ts';
import { hasRole } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { href } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { useDraft } from '../ui/drafts.ts';
import { countText } from '../ui/format.ts';
import { Badge, Empty, Heading, Loaded } from '../ui/parts.tsx';
import { matching } from '../ui/search.ts';
import { SearchBox } from '../ui/table.tsx';
import { contentsOf, type Folder } from './folders.ts';
import { describe, knownSummary, type ListedScript, listScripts, namesOnly } from './listed-scripts.ts';

/** So many entries of a folder are drawn at first. The folders of a list that is no longer start open. */
const pageSize = 25;
/** A script that a search shows for less than this is not asked about. */
const settleMs = 300;

function ScriptEntry({ script, marksOthers }: { script: ListedScript; marksOthers: boolean }): VNode {
  const { name, view, mayRun, isUndescribed } = script;
  useLoad(
    async (signal) => isUndescribed && pause(settleMs, signal).then(() => describe(name, signal)),
    `${isUndescribed}`,
  );
  const summary = knownSummary(script);
  return (
    <li class="script">
      <div>
        <a class="clamp" href={href(['scripts', name])}>
          {summary || name}
        </a>
        {summary && <span class="hint">{name}</span>}
      </div>
      <span class="chips">
        {marksOthers && !mayRun && <Badge>Not yours to run</Badge>}
        {view && <ItemBadges view={view} />}
      </span>
    </li>
  );
}

interface EntriesProps {
  folders: Folder<ListedScript>[];
  own: ListedScript[];
  startsOpen: boolean;
  marksOthers: boolean;
}

type Look = Pick<EntriesProps, 'startsOpen' | 'marksOthers'>;

function FolderEntry({ folder, ...look }: Look & { folder: Folder<ListedScript> }): VNode {
  const [chosen, setOpen] = useDraft<boolean>(`folder ${folder.path}`);
  const isOpen = chosen ?? look.startsOpen;
  const contents = useMemo(() => isOpen && contentsOf(folder), [folder, isOpen]);
  return (
    <li>
      <details open={isOpen} onToggle={({ currentTarget: { open } }) => open !== isOpen && setOpen(open)}>
        <summary>
          {folder.name} <span class="hint">{countText(folder.scripts.length)}</span>
        </summary>
        {contents && <Entries {...contents} {...look} />}
      </details>
    </li>
  );
}

function Entries({ folders, own, ...look }: EntriesProps): VNode {
  const [shown, setShown] = useState(pageSize);
  const left = Math.max(0, folders.length - 4 * shown) + Math.max(0, own.length - shown);
  return (
    <ul>
      {folders.slice(0, 4 * shown).map((folder) => (
        <FolderEntry key={`folder ${folder.path}`} folder={folder} {...look} />
      ))}
      {own.slice(0, shown).map((script) => (
        <ScriptEntry key={`script ${script.name}`} script={script} marksOthers={look.marksOthers} />
      ))}
      {left > 0 && (
        <li class="script">
          <button type="button" class="link" onClick={() => setShown(shown * 2)}>
            Show more of the other {countText(left)}
          </button>
        </li>
      )}
    </ul>
  );
}

function Tree({ scripts }: { scripts: ListedScript[] }): VNode {
  const [search, setSearch] = useState('');
  const found = useMemo(
    () => matching(scripts, search, (script) => `${script.name} ${knownSummary(script) ?? ''}`),
    [scripts, search],
  );
  const top = useMemo(() => contentsOf({ path: '', scripts }), [scripts]);
  return (
    <div class="stack">
      <SearchBox label="Scripts" value={search} set={setSearch} found={found.length} all={scripts.length} />
      {found.length === 0 ? (
        <Empty>Nothing matches this search.</Empty>
      ) : (
        <div class="tree">
          <Entries
            key={search}
            {...(search.trim() ? { folders: [], own: found } : top)}
            startsOpen={scripts.length <= pageSize}
            marksOthers={scripts.some(({ mayRun }) => mayRun)}
          />
        </div>
      )}
    </div>
  );
}

export function ScriptList({ me }: PageProps): VNode {
  const listed = useLoad(listScripts);
  const seesAll = hasRole(me, 'Reader');
  // The names can be chosen from while the gateway reads the scripts' help.
  const names = useMemo(() => (seesAll ? undefined : namesOnly(me)), [me]);
  return (
    <>
      <Heading title="Scripts" about={seesAll ? kindNamed('Script').about : 'Choose one to open its form.'}>
        {mayWrite(me, kindNamed('Script')) && (
          <a class="button primary" href={href(['scripts'], { new: '1' })}>
            New script
          </a>
        )}
      </Heading>
      <Loaded from={{ ...listed, value: listed.value ?? names }}>
        {(scripts) =>
          scripts.length > 0 ? (
            <Tree scripts={scripts} />
          ) : (
            <Empty>
              {seesAll ? 'There are no scripts yet.' : 'You may run no script yet. Ask an administrator.'}
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}
