import type { VNode } from 'preact';
import { ItemList } from '../access/item-list.tsx';
import { ItemPage } from '../access/item-page.tsx';
import { kinds } from '../access/kinds.ts';
import type { Me } from '../api/types.ts';
import { AuditPage } from '../audit/audit-page.tsx';
import { MyAccess } from '../me/my-access.tsx';
import { TokensPage } from '../me/tokens-page.tsx';
import { RunPage, RunsPage } from '../scripts/runs-page.tsx';
import { ScriptList } from '../scripts/script-list.tsx';
import { ScriptPage } from '../scripts/script-page.tsx';
import { hasRole } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { StatusPage } from '../status/status-page.tsx';
import { TryPage } from '../try/try-page.tsx';

export interface ConsolePage {
  segments: string[];
  label: string;
  group: string;
  /** Only spares the user a page of refusals. The gateway checks the role itself. */
  role?: string;
  /** Whether the menu lists it. */
  isOfUse?(me: Me): boolean;
  draw(visit: PageProps): VNode;
}

const runsScripts = (me: Me): boolean => me.grant.scripts.length > 0 || hasRole(me, 'Execute');

export const pages: ConsolePage[] = [
  {
    ...{ segments: ['scripts'], label: 'Scripts', group: 'Run', isOfUse: runsScripts },
    draw: (visit) => (visit.name ? <ScriptPage {...visit} /> : <ScriptList {...visit} />),
  },
  {
    ...{ segments: ['runs'], label: 'Past runs', group: 'Run' },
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
  ...kinds.map(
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
  { segments: ['me'], label: 'My access', group: 'You', draw: (visit) => <MyAccess {...visit} /> },
  { segments: ['try'], label: 'Try it', group: 'You', draw: (visit) => <TryPage {...visit} /> },
  { segments: ['tokens'], label: 'App tokens', group: 'You', draw: (visit) => <TokensPage {...visit} /> },
];

export const mayOpen = (me: Me, { role }: ConsolePage): boolean => !role || hasRole(me, role);

export const menuOf = (me: Me): ConsolePage[] =>
  pages.filter((page) => mayOpen(me, page) && page.isOfUse?.(me) !== false);

export const pageAt = (segments: string[]): ConsolePage | undefined =>
  pages.find((page) => page.segments.every((segment, index) => segment === segments[index]));
