import type { Item } from './generated/types.ts';

export type ItemKind = Item['kind'];
export type ItemOf<Kind extends ItemKind> = Extract<Item, { kind: Kind }>;

/** What every part of the gateway needs to know about one kind of item. */
export interface KindFacts<Field extends PropertyKey = string> {
  /** The least role that may write one through the admin API. Only the gateway makes those of `gateway`. */
  writtenBy: 'Administrator' | 'Operator' | 'gateway';
  /** The fields that are stored sealed, by their place in a StoredItem. No answer, history or export shows them. */
  secrets: { sealedSecret?: Field; sealedPreviousSecret?: Field };
  /** The fields that the gateway fills in, and that nobody may write. */
  derived: Field[];
  /** The fields that name other items, and of which kind. A rename changes them. */
  references: Partial<Record<Field, ItemKind>>;
}

const table = {
  Policy: {
    writtenBy: 'Administrator',
    secrets: {},
    derived: [],
    references: { approvedScripts: 'Script', capabilities: 'RoleCapability', secrets: 'Secret' },
  },
  ApiKey: {
    writtenBy: 'Administrator',
    secrets: { sealedSecret: 'sharedSecret', sealedPreviousSecret: 'previousSharedSecret' },
    derived: [],
    references: { policy: 'Policy' },
  },
  Script: {
    writtenBy: 'Operator',
    secrets: {},
    derived: ['byOperator', 'fileSha256'],
    references: { runAs: 'Policy' },
  },
  RoleCapability: { writtenBy: 'Administrator', secrets: {}, derived: ['rules'], references: {} },
  ProfileOverride: { writtenBy: 'Administrator', secrets: {}, derived: ['broken'], references: {} },
  TrustedScript: { writtenBy: 'Administrator', secrets: {}, derived: [], references: { scripts: 'Script' } },
  Role: {
    writtenBy: 'Administrator',
    secrets: {},
    derived: [],
    references: { policy: 'Policy', capabilities: 'RoleCapability', roles: 'Role' },
  },
  Identity: {
    writtenBy: 'Administrator',
    secrets: { sealedSecret: 'password' },
    derived: [],
    references: { roles: 'Role' },
  },
  Secret: { writtenBy: 'Administrator', secrets: { sealedSecret: 'value' }, derived: [], references: {} },
  AppToken: { writtenBy: 'gateway', secrets: {}, derived: [], references: { roles: 'Role' } },
} satisfies { [Kind in ItemKind]: KindFacts<keyof ItemOf<Kind>> };

/** One row for each kind in items.schema.json. A missing row, or a field that the kind lacks, does not compile. */
export const itemKinds: Record<ItemKind, KindFacts> = table;

/** The kinds that people write, in files or through the admin API. */
export type WrittenKind = {
  [Kind in ItemKind]: (typeof table)[Kind]['writtenBy'] extends 'gateway' ? never : Kind;
}[ItemKind];

export const isWrittenKind = (kind: ItemKind): kind is WrittenKind => itemKinds[kind].writtenBy !== 'gateway';

export const writtenKinds: WrittenKind[] = (Object.keys(table) as ItemKind[]).filter(isWrittenKind);

/** The kind that a text names, whatever its letter case. */
export function knownKind(text: string): WrittenKind | undefined {
  return writtenKinds.find((kind) => kind.toLowerCase() === text.trim().toLowerCase());
}

export const secretFieldsOf = (kind: ItemKind): string[] => Object.values(itemKinds[kind].secrets);
