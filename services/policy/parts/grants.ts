import { createHash } from 'node:crypto';
import type { Catalogue, RunGrant, Settings } from '../../../contracts/index.ts';
import {
  type Grant,
  GrantResolver,
  Rulebook,
  runspaceRights,
  writablePaths,
} from '../../../libs/access/grant/index.ts';
import { finderOver, type ItemSnapshot } from '../../../libs/access/item-store/index.ts';

/** A grant made ready for one pool: what the gate needs, and what the executor needs. */
export interface Prepared {
  rulebook: Rulebook;
  /** With the profiles under Audit enforced. */
  auditOnly?: Rulebook;
  runGrant: Omit<RunGrant, 'hide' | 'writable'>;
}

/** Compiles each grant once. Changed items are a new snapshot, and a changed catalogue a new object. */
export class Grants {
  private readonly resolvers = new WeakMap<ItemSnapshot, GrantResolver>();
  private readonly prepared = new WeakMap<Grant, Prepared & { catalogue: Catalogue }>();
  private readonly writable = new WeakMap<ItemSnapshot, string[]>();

  constructor(private readonly settings: Settings) {}

  under(snapshot: ItemSnapshot): GrantResolver {
    const resolver = this.resolvers.get(snapshot) ?? new GrantResolver(finderOver(snapshot), this.settings);
    this.resolvers.set(snapshot, resolver);
    return resolver;
  }

  /** Where a script may write under any of the grants. */
  writableUnder(snapshot: ItemSnapshot): string[] {
    const paths = this.writable.get(snapshot) ?? writablePaths(finderOver(snapshot), this.settings);
    this.writable.set(snapshot, paths);
    return paths;
  }

  /** A grant belongs to one endpoint, and an endpoint takes scripts from one source. */
  prepare(grant: Grant, catalogue: Catalogue, source: 'inline' | 'stored'): Prepared {
    const known = this.prepared.get(grant);
    if (known?.catalogue === catalogue) return known;
    const rulebook = new Rulebook(grant, catalogue, source);
    const { maxScriptBytes: _bytes, maxScriptNesting: _nesting, ...limits } = grant.limits;
    // Without the endpoints' own lists, so that a caller's inline and stored scripts share a process.
    const rights = {
      ...grant,
      auditOnly: undefined,
      filters: grant.filters.filter(({ from }) => from !== 'service'),
    };
    const id = createHash('sha256').update(JSON.stringify(rights)).digest('base64url');
    const prepared = {
      rulebook,
      auditOnly: grant.auditOnly && new Rulebook(grant.auditOnly, catalogue, source),
      runGrant: {
        id,
        runspace: runspaceRights(rulebook),
        ...rulebook.mounts,
        secrets: grant.secretRules,
        runAs: grant.runAs && grant.policy,
        limits,
      },
      catalogue,
    };
    this.prepared.set(grant, prepared);
    return prepared;
  }
}
