import type { VNode } from 'preact';
import { itemKinds } from '../../contracts/item-kinds.ts';
import type { ItemView, Me } from '../api/types.ts';
import { hasRole } from '../shell/login.ts';
import { href } from '../shell/router.ts';
import { Badge } from '../ui/parts.tsx';
import { issuerQuery } from './issuers.ts';
import { type Kind, kinds } from './kinds.ts';

export const listHref = ({ slug }: Kind): string => href(['access', slug]);
export const itemHref = ({ slug }: Kind, name: string, issuer?: string): string =>
  href(['access', slug, name]) + issuerQuery(issuer);

export const mayWrite = (me: Me, { name }: Kind): boolean => hasRole(me, itemKinds[name].writtenBy);

/** Nothing for what has no page, such as the settings. */
export function ItemLink(props: { kind?: string; name?: string; issuer?: string; me: Me }): VNode | null {
  const kind = kinds.find(({ name }) => name === props.kind);
  if (!kind || !props.name || !hasRole(props.me, 'Reader')) return null;
  return (
    <a href={itemHref(kind, props.name, kind.name === 'Identity' ? (props.issuer ?? '') : undefined)}>
      Open the {kind.one} {props.name}
    </a>
  );
}

export function ItemBadges({ view: { item, source, broken, byOperator } }: { view: ItemView }): VNode {
  const hasExpired = typeof item.expires === 'string' && Date.parse(item.expires) < Date.now();
  return (
    <span class="chips">
      {source.type === 'file' && <Badge tone="info">From a file</Badge>}
      {(item.enabled === false || item.disabled === true) && <Badge tone="warn">Disabled</Badge>}
      {hasExpired && <Badge tone="warn">Expired</Badge>}
      {item.fullLanguage === true && <Badge tone="warn">FullLanguage</Badge>}
      {broken && <Badge tone="bad">Broken</Badge>}
      {byOperator && <Badge tone="warn">By an Operator</Badge>}
    </span>
  );
}
