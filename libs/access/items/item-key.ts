/** What tells one item from all others. */
export interface ItemLabel {
  kind: string;
  name: string;
  /** Only an identity has one. */
  issuer?: string;
}

/** Names that differ only in letter case, or in how an accent is encoded, are one name. An issuer is exact. */
export function itemKey(kind: string, name: string, issuer?: string): string {
  return `${kind}/${name}`.toLowerCase().normalize('NFC') + (issuer ? `\0${issuer}` : '');
}

export const keyOfItem = ({ kind, name, issuer }: ItemLabel): string => itemKey(kind, name, issuer);

export const issuerOf = ({ issuer }: ItemLabel): string | undefined => issuer;

export function labelOfItem({ kind, name, issuer }: ItemLabel): ItemLabel {
  return issuer === undefined ? { kind, name } : { kind, name, issuer };
}
