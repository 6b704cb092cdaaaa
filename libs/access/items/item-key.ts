/** What tells one item from all others. */
export interface ItemLabel {
  kind: string;
  name: string;
  /** Only an identity has one. */
  issuer?: string;
}

/** A text that is equal for two items exactly when they clash. Letter case and the encoding of accents count only in the issuer. */
export function itemKey(kind: string, name: string, issuer?: string): string {
  return `${kind}/${name}`.toLowerCase().normalize('NFC') + (issuer ? `\0${issuer}` : '');
}

/** The `itemKey` of an item at hand. */
export const keyOfItem = ({ kind, name, issuer }: ItemLabel): string => itemKey(kind, name, issuer);

/** Undefined for all but the identities of a provider or directory. */
export const issuerOf = ({ issuer }: ItemLabel): string | undefined => issuer;

/** Only the fields that tell the item from others, and so no secret. */
export function labelOfItem({ kind, name, issuer }: ItemLabel): ItemLabel {
  return issuer === undefined ? { kind, name } : { kind, name, issuer };
}
