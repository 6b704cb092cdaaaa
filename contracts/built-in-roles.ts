import type { RoleItem } from './index.ts';

/** From the strongest down. Each holds the ones after it. */
export const builtInRoleNames = ['Administrator', 'Operator', 'Execute', 'Reader'] as const;

export type BuiltInRole = (typeof builtInRoleNames)[number];

/** Whatever the name's letter case. */
export function isBuiltInRole(name: string): boolean {
  return builtInRoleNames.some((builtIn) => builtIn.toLowerCase() === name.toLowerCase());
}

/** Whether the list has the role, whatever its letter case. Nested roles must be in the list already. */
export function hasRole(roles: readonly string[] | undefined, role: string): boolean {
  return roles?.some((held) => held.toLowerCase() === role.toLowerCase()) ?? false;
}

/** The built-in roles, followed by the others. An item that has a built-in role's name adds to that role. */
export function withBuiltIns(items: readonly RoleItem[]): RoleItem[] {
  const builtIns = builtInRoleNames.map((name, rank): RoleItem => {
    const item = items.find((role) => role.name.toLowerCase() === name.toLowerCase());
    const plain = { kind: 'Role', disabled: false, throttleWindow: 60, throttleAction: 'Block' } as const;
    return {
      ...plain,
      capabilities: [],
      ...item,
      name,
      roles: [...(item?.roles ?? []), ...builtInRoleNames.slice(rank + 1)],
    };
  });
  return [...builtIns, ...items.filter(({ name }) => !isBuiltInRole(name))];
}
