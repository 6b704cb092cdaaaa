import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { ItemList } from '../access/item-list.tsx';
import { ItemPage } from '../access/item-page.tsx';
import { kindNamed, kinds } from '../access/kinds.ts';
import { itemHref } from '../access/links.tsx';
import type { Me } from '../api/types.ts';
import { AuditPage } from '../audit/audit-page.tsx';
import { MyAccess } from '../me/my-access.tsx';
import { TokensPage } from '../me/tokens-page.tsx';
import { RunPage, RunsPage } from '../scripts/runs-page.tsx';
import { ScriptList } from '../scripts/script-list.tsx';
import { ScriptPage } from '../scripts/script-page.tsx';
import { hasRole, onlyRunsForms } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { go, href } from '../shell/router.ts';
import { StatusPage } from '../status/status-page.tsx';
import { TryPage } from '../try/try-page.tsx';

export interface ConsolePage {
  segments: string[];
  label: string;
  group: string;
  /** Only spares the user a page of refusals. The gateway checks the role itself. */
  role?: string;
  /** What someone who only runs forms has of it. Without this, nothing. */
  forForms?: 'listed' | 'unlisted';
  /** Whether the menu lists it. */
  isOfUse?(me: Me): boolean;
  draw(visit: PageProps): VNode;
}

export const runsScripts = (me: Me): boolean => me.grant.scripts.length > 0 || hasRole(me, 'Execute');

/** Scripts were once edited under Access, and bookmarks and default routes still lead there. */
function MovedScripts({ name, query }: PageProps): null {
  const list = href(['scripts'], { new: query.get('new') ?? undefined });
  useEffect(() => go(name ? itemHref(kindNamed('Script'), name) : list, 'replaceState'), []);
  return null;
}

export const pages: ConsolePage[] = [
  {
    ...{ segments: ['scripts'], label: 'Scripts', group: 'Run', forForms: 'listed' },
    isOfUse: (me) => runsScripts(me) || hasRole(me, 'Reader'),
    draw(visit) {
      if (visit.name) return <ScriptPage {...visit} />;
      const isNew = visit.query.has('new') && hasRole(visit.me, 'Reader');
      return isNew ? <ItemPage kind={kindNamed('Script')} {...visit} /> : <ScriptList {...visit} />;
    },
  },
  {
    ...{ segments: ['runs'], label: 'Past runs', group: 'Run', forForms: 'listed' },
    isOfUse: (me) => runsScripts(me) || !me.grant.denied,
    draw: (visit) => (visit.name ? <RunPage {...visit} /> : <RunsPage />),
  },
  { segments: ['status'], label: 'Status', group: 'Watch', role: 'Reader', draw: () => <StatusPage /> },
  {
    segments: ['audit'],
    label: 'Audit',
    group: 'Watch',
    role: 'Reader',
    draw: (visit) => <AuditPage {...visit} />,
  },
  {
    ...{ segments: ['access', 'scripts'], label: 'Scripts', group: 'Access', isOfUse: () => false },
    draw: (visit) => <MovedScripts {...visit} />,
  },
  ...kinds
    .filter(({ name }) => name !== 'Script')
    .map(
      (kind): ConsolePage => ({
        ...{ segments: ['access', kind.slug], label: kind.plural, group: 'Access', role: 'Reader' },
        draw: (visit) =>
          visit.name || visit.query.has('new') ? (
            <ItemPage kind={kind} {...visit} />
          ) : (
            <ItemList kind={kind} {...visit} />
          ),
      }),
    ),
  {
    segments: ['me'],
    label: 'My access',
    group: 'You',
    forForms: 'unlisted',
    draw: (visit) => <MyAccess {...visit} />,
  },
  { segments: ['try'], label: 'Try it', group: 'You', draw: (visit) => <TryPage {...visit} /> },
  {
    segments: ['tokens'],
    label: 'App tokens',
    group: 'You',
    forForms: 'unlisted',
    draw: (visit) => <TokensPage {...visit} />,
  },
];

export const mayOpen = (me: Me, { role, forForms }: ConsolePage): boolean =>
  onlyRunsForms(me) ? forForms !== undefined : !role || hasRole(me, role);

export const menuOf = (me: Me): ConsolePage[] =>
  pages.filter((page) =>
    onlyRunsForms(me) ? page.forForms === 'listed' : mayOpen(me, page) && page.isOfUse?.(me) !== false,
  );

export const pageAt = (segments: string[]): ConsolePage | undefined =>
  pages.find((page) => page.segments.every((segment, index) => segment === segments[index]));
