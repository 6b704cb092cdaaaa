import { type Client, type Entry, OrFilter } from 'ldapts';
import type { LdapSettings } from '../../../contracts/index.ts';
import { fill } from '../../../libs/access/ldap/index.ts';

/** Below Active Directory's limit of 1,000, and OpenLDAP's of 500. */
const pageSize = 500;
const membersPerSearch = 100;

/** An attribute may come back in another letter case, and with options after a semicolon. */
export function valuesOf(entry: Entry, attribute: string): string[] {
  return Object.entries(entry).flatMap(([name, values]) =>
    name.split(';')[0]?.toLowerCase() === attribute.toLowerCase() ? [values].flat().map(String) : [],
  );
}

/** Active Directory gives 1,500 values at a time, under a name such as memberOf;range=0-1499. The last ends in *. */
function nextRangeOf(entry: Entry): string | undefined {
  const [last] = Object.keys(entry).flatMap((name) => /^memberOf;range=\d+-(\d+)$/i.exec(name)?.[1] ?? []);
  return last && `memberOf;range=${Number(last) + 1}-*`;
}

export async function groupsByMemberOf(client: Pick<Client, 'search'>, entry: Entry): Promise<string[]> {
  const range = nextRangeOf(entry);
  const groups = valuesOf(entry, 'memberOf');
  if (!range) return groups;
  const [rest] = (await client.search(entry.dn, { scope: 'base', attributes: [range] })).searchEntries;
  if (!rest || nextRangeOf(rest) === range) throw new Error(`The directory did not give ${range}.`);
  return [...groups, ...(await groupsByMemberOf(client, rest))];
}

/** Nested groups are found level by level, which any directory can answer. A cycle ends at the first repeat. */
export async function groupsBySearch(
  client: Client,
  { groupBase = '', groupFilter, nestedGroups }: LdapSettings,
  member: { user: string; dn: string },
): Promise<string[]> {
  const groups = new Set<string>();
  for (const waiting = [member.dn]; waiting.length > 0; ) {
    const filters = waiting.splice(0, membersPerSearch).map((dn) => fill(groupFilter, { ...member, dn }));
    const filter = filters.length > 1 ? new OrFilter({ filters }) : filters[0];
    const found = await client.search(groupBase, { filter, attributes: ['1.1'], paged: { pageSize } });
    for (const { dn } of found.searchEntries) {
      if (nestedGroups && !groups.has(dn)) waiting.push(dn);
      groups.add(dn);
    }
  }
  return [...groups];
}
