import type {
  Caller,
  ItemFinder,
  PolicyItem,
  RoleCapabilityItem,
  RoleItem,
} from '../../../contracts/index.ts';
import { fold, foldedSet, refusesInline } from '../grant/index.ts';
import { RoleDirectory } from '../roles/index.ts';

/** An item, with the roles through which the caller has it. */
export interface Held<Item> {
  item: Item;
  through?: string[];
}

/** The items that a caller's grant is merged from. */
export interface CallerItems {
  roles: Held<RoleItem>[];
  policies: Held<PolicyItem>[];
  capabilities: Held<RoleCapabilityItem>[];
  /** The policies that add nothing to inline code. They are not among `policies` when that is asked about. */
  storedOnly: Held<PolicyItem>[];
}

/** Each role, with the shortest chain of nested roles by which the caller has it. */
function heldRoles(names: string[], items: ItemFinder): Held<RoleItem>[] {
  const roles = new RoleDirectory(items).expand(names);
  const nested = foldedSet(roles.flatMap((role) => role.roles));
  const ways = new Map(
    roles.filter(({ name }) => !nested.has(fold(name))).map((role) => [role, [role.name]]),
  );
  for (const [role, way] of ways) {
    const brought = foldedSet(role.roles);
    for (const next of roles)
      if (brought.has(fold(next.name)) && !ways.has(next)) ways.set(next, [...way, next.name]);
  }
  return [...ways].map(([item, through]) => ({ item, through }));
}

export function itemsOfCaller(caller: Caller, items: ItemFinder, source: 'inline' | 'stored'): CallerItems {
  const roles = heldRoles(caller.roles ?? [], items);
  const counts = ({ item }: Held<{ policy?: string }>): boolean =>
    source === 'stored' || !refusesInline(item, items);
  const key = caller.apiKey === undefined ? undefined : items.find('ApiKey', caller.apiKey);
  const holders: Held<{ policy?: string }>[] = key ? [{ item: key }] : roles;
  const policyOf = ({ item: { policy }, through }: Held<{ policy?: string }>): Held<PolicyItem>[] => {
    const item = policy === undefined ? undefined : items.find('Policy', policy);
    return item ? [{ item, through }] : [];
  };
  const policies = holders.filter(counts).flatMap(policyOf);
  const storedOnly = holders.filter(({ item }) => refusesInline(item, items)).flatMap(policyOf);
  const capabilities = [...roles.filter(counts), ...policies].flatMap(({ item: holder, through }) =>
    holder.capabilities
      .flatMap((name) => items.find('RoleCapability', name) ?? [])
      .map((item) => ({ item, through })),
  );
  return { roles, policies, capabilities, storedOnly };
}

/** The policies that a run has: the script's own, or else the caller's. */
export function policiesOfRun(
  runAs: string | undefined,
  { policies }: CallerItems,
  items: ItemFinder,
): Held<PolicyItem>[] {
  if (runAs === undefined) return policies;
  const item = items.find('Policy', runAs);
  return item ? [{ item }] : [];
}

/** The names under a policy's secrets that no item has. */
export const missingSecrets = ({ secrets = [] }: PolicyItem, items: ItemFinder): string[] =>
  secrets.filter((name) => !items.find('Secret', name));
