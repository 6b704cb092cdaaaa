import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { itemKinds, type WrittenKind } from '../../contracts/item-kinds.ts';
import type { ItemView, Me } from '../api/types.ts';
import { hasRole } from '../shell/login.ts';
import { href } from '../shell/router.ts';
import { countText } from '../ui/format.ts';
import { Badge } from '../ui/parts.tsx';
import { issuerQuery } from './issuers.ts';
import { type Kind, kindNamed, kinds } from './kinds.ts';

/** A script is edited where it is run. */
export const listHref = ({ name, slug }: Kind): string => href(name === 'Script' ? [slug] : ['access', slug]);
export const itemHref = (kind: Kind, name: string, issuer?: string): string =>
  kind.name === 'Script'
    ? href([kind.slug, name], { view: 'text' })
    : href(['access', kind.slug, name]) + issuerQuery(issuer);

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

const maxLinksAtFirst = 10;

export function NameLinks(props: { kind: WrittenKind; names: string[]; none?: string }): VNode {
  const { kind, names, none = 'None' } = props;
  const [shown, setShown] = useState(maxLinksAtFirst);
  return (
    <span class="links">
      {names.length === 0 && none}
      {names.slice(0, shown).map((name) => (
        <a key={name} href={itemHref(kindNamed(kind), name)}>
          {name}
        </a>
      ))}
      {names.length > shown && (
        <button type="button" class="link" onClick={() => setShown(shown * 10)}>
          {countText(names.length - shown)} more
        </button>
      )}
    </span>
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
      {typeof item.runAs === 'string' && <Badge tone="info">Runs as {item.runAs}</Badge>}
      {broken && <Badge tone="bad">Broken</Badge>}
      {byOperator && <Badge tone="warn">By an Operator</Badge>}
    </span>
  );
}
