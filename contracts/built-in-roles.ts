import type { RoleItem } from './index.ts';

/** From the strongest down. Each holds the ones after it. */
export const builtInRoleNames = ['Administrator', 'Operator', 'Execute', 'Reader'] as const;

export type BuiltInRole = (typeof builtInRoleNames)[number];

export function isBuiltInRole(name: string): boolean {
  return builtInRoleNames.some((builtIn) => builtIn.toLowerCase() === name.toLowerCase());
}

/** Takes a list of roles with the nested ones in it. */
export function holds(roles: readonly string[] | undefined, role: string): boolean {
  return roles?.some((held) => held.toLowerCase() === role.toLowerCase()) ?? false;
}

/** An item of a built-in role's name adds to that role. */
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
