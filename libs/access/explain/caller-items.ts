import type {
  Caller,
  ItemFinder,
  PolicyItem,
  RoleCapabilityItem,
  RoleItem,
} from '../../../contracts/index.ts';
import { fold, foldedSet } from '../grant/index.ts';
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

export function itemsOfCaller(caller: Caller, items: ItemFinder): CallerItems {
  const roles = heldRoles(caller.roles ?? [], items);
  const key = caller.apiKey === undefined ? undefined : items.find('ApiKey', caller.apiKey);
  const holders: Held<{ policy?: string }>[] = key ? [{ item: key }] : roles;
  const policies = holders.flatMap(({ item: { policy }, through }) => {
    const item = policy === undefined ? undefined : items.find('Policy', policy);
    return item ? [{ item, through }] : [];
  });
  const capabilities = [...roles, ...policies].flatMap(({ item: holder, through }) =>
    holder.capabilities
      .flatMap((name) => items.find('RoleCapability', name) ?? [])
      .map((item) => ({ item, through })),
  );
  return { roles, policies, capabilities };
}
