import { type RoleItem, withBuiltIns } from '../../../contracts/index.ts';

/** For each role that leads back to itself, one way by which it does, keyed by its name in lower case. */
export function findCycles(items: readonly RoleItem[]): Map<string, string[]> {
  const roles = new Map(withBuiltIns(items).map((role) => [role.name.toLowerCase(), role]));
  const cycles = new Map<string, string[]>();
  for (const start of items) {
    const key = start.name.toLowerCase();
    const ways = new Map([[key, [start.name]]]);
    for (const [at, way] of ways) {
      const next = roles.get(at)?.roles ?? [];
      if (next.some((name) => name.toLowerCase() === key)) {
        cycles.set(key, [...way, start.name]);
        break;
      }
      for (const name of next)
        if (!ways.has(name.toLowerCase())) ways.set(name.toLowerCase(), [...way, name]);
    }
  }
  return cycles;
}
