import type { ItemFinder, Settings } from '../../../contracts/index.ts';
import { fold, GrantResolver } from '../grant/index.ts';
import { RoleDirectory } from '../roles/index.ts';
import { distinctSubjects, labelOf, loginOf, type Subject, standingOf, subjectsOf } from './callers.ts';
import { type Area, type Catalogues, everyCommand, everyHost, type Right, rightsOf } from './rights.ts';

export interface Difference {
  gains: { area: Area; what: string }[];
  loses: { area: Area; what: string }[];
}

/** One difference, with everyone it affects, such as key:nightly or role:Reader. */
export interface AccessChange extends Difference {
  who: string[];
}

const none: Right[] = [];

/** One set of items, with the rights of each distinct grant computed once. */
class RightsCache {
  private readonly directory: RoleDirectory;
  private readonly resolver: GrantResolver;
  private readonly byGrantKey = new Map<string, Right[]>();

  constructor(
    private readonly items: ItemFinder,
    private readonly catalogues: Catalogues,
    private readonly settings: Settings,
  ) {
    this.directory = new RoleDirectory(items);
    this.resolver = new GrantResolver(items, settings);
  }

  rightsOf(subject: Subject): { own: Right[]; shared: Right[] } {
    const { items, settings } = this;
    const { caller } = loginOf(subject, items, this.directory, settings);
    if (!caller) return { own: none, shared: none };
    const grantKey = standingOf(caller, items, settings);
    const shared =
      this.byGrantKey.get(grantKey) ?? rightsOf(caller, this.resolver, this.catalogues, settings);
    this.byGrantKey.set(grantKey, shared);
    return { own: this.waysIn(subject, caller.user), shared };
  }

  private waysIn({ kind, name, issuer }: Subject, user: string | undefined): Right[] {
    if (kind === 'identity') {
      return [{ area: 'login', what: issuer ? `being let in from ${issuer}` : 'being let in' }];
    }
    if (kind !== 'role') return [{ area: 'login', what: 'being let in', content: user && fold(user) }];
    const { claimType, claimValue, claimPattern, claimIssuer, policyScript } =
      this.items.find('Role', name) ?? {};
    const from = claimIssuer ? ` from ${claimIssuer}` : '';
    const value = claimPattern === undefined ? `=${claimValue}` : ` like ${claimPattern}`;
    if (claimType) return [{ area: 'login', what: `holders by the claim ${claimType}${value}${from}` }];
    return policyScript
      ? [{ area: 'login', what: `holders by policy script${from}`, content: policyScript }]
      : [];
  }
}

function keyOf(area: Area, what: string): string {
  // Letter case tells two paths, patterns or claim values apart, but not two names.
  return `${area} ${/[/=]| matching /.test(what) && area !== 'script' ? what : fold(what)}`;
}

/** The rights in `rights` that `others` do not hold. */
function beyond(rights: Right[], others: Right[]): Right[] {
  const held = new Set(others.map(({ area, what }) => keyOf(area, what)));
  const lacking = rights.filter(
    ({ area, what, wider = [] }) => ![what, ...wider].some((one) => held.has(keyOf(area, one))),
  );
  return [...new Map(lacking.map((right) => [keyOf(right.area, right.what), right])).values()];
}

function gainedBy(before: Right[], after: Right[]): Difference['gains'] {
  const granted = (rights: Right[]): Right[] => rights.filter(({ restricts }) => !restricts);
  const barred = (rights: Right[]): Right[] => rights.filter(({ restricts }) => restricts);
  const fresh = beyond(granted(after), granted(before));
  const runs = (rights: Right[]): boolean => rights.some(({ area }) => area === 'path');
  const commands = new Set(after.flatMap(({ area, what }) => (area === 'command' ? what : [])));
  const lifted = beyond(barred(before), barred(after))
    .filter(({ area, what }) => (area === 'path' ? runs(after) : commands.has(what.split(' ')[0] ?? '')))
    .map(({ area, what }) => ({ area, what: what.replace(/ held to: (.*)/, ' beyond: $1') }));
  // A new command is open unless its rules say otherwise.
  const implied = new Set([
    everyCommand,
    ...fresh.flatMap(({ area, what }) => (area === 'command' ? `${what} with any parameters` : [])),
  ]);
  return [
    ...fresh
      .filter(({ area, what }) => !(area === 'parameter' && implied.has(what)) && what !== 'any path')
      // The sandbox's line says the same.
      .filter(({ area, what }) => !(area === 'host' && what.startsWith(everyHost)))
      .map(({ area, what }) => ({ area, what })),
    ...lifted,
  ];
}

function differenceOf(before: Right[], after: Right[]): Difference {
  const contents = new Map(before.map(({ area, what, content }) => [keyOf(area, what), content]));
  const rewritten = beyond(after, []).flatMap(({ area, what, content }) => {
    const old = contents.get(keyOf(area, what));
    const note = what === 'being let in' ? `as ${content}` : '(changed)';
    return old !== undefined && old !== content ? [{ area, what: `${what} ${note}` }] : [];
  });
  return { gains: [...gainedBy(before, after), ...rewritten], loses: gainedBy(after, before) };
}

/** Who gains and loses what, if `after` takes the place of `before`. Those with the same difference are listed together. */
export function diffAccess(
  before: ItemFinder,
  after: ItemFinder,
  catalogues: Catalogues,
  settings: Settings,
  settingsAfter: Settings = settings,
): AccessChange[] {
  const [old, next] = [
    new RightsCache(before, catalogues, settings),
    new RightsCache(after, catalogues, settingsAfter),
  ];
  const subjects = [...subjectsOf(before, settings), ...subjectsOf(after, settingsAfter)];
  const compared = new Map<
    Right[],
    Map<Right[], { difference: Difference; byOwn: Map<string, AccessChange> }>
  >();
  const changes = new Map<string, AccessChange>();
  for (const subject of distinctSubjects(subjects)) {
    const [was, is] = [old.rightsOf(subject), next.rightsOf(subject)];
    const row = compared.get(was.shared) ?? new Map();
    const cell = row.get(is.shared) ?? { difference: differenceOf(was.shared, is.shared), byOwn: new Map() };
    compared.set(was.shared, row.set(is.shared, cell));

    const own = differenceOf(was.own, is.own);
    let change: AccessChange | undefined = cell.byOwn.get(JSON.stringify(own));
    if (!change) {
      const gains = [...own.gains, ...cell.difference.gains];
      const loses = [...own.loses, ...cell.difference.loses];
      const text = JSON.stringify([gains, loses]);
      change = changes.get(text) ?? { who: [], gains, loses };
      changes.set(text, change);
      cell.byOwn.set(JSON.stringify(own), change);
    }
    change.who.push(labelOf(subject));
  }
  return [...changes.values()].filter(({ gains, loses }) => gains.length + loses.length > 0);
}
