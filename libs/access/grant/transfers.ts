import type { Transfer } from '../../../contracts/index.ts';
import { fold, foldedSet } from './names.ts';
import { onlyReads, type Profile } from './profiles.ts';
import { movesEverything } from './role-policy.ts';
import type { Sources } from './sources.ts';

/** The roots for each direction. Undefined means all. */
export type TransferRights = Record<Transfer['direction'], string[] | undefined>;

/** The policy and each profile give a list, and a root must be on all of them. So a further profile only narrows. */
export function transferRights({ policy, profile, scopes }: Sources, enforced: Profile[]): TransferRights {
  const movesAll = !policy || (policy.movesEverything ?? movesEverything(policy));
  const rootsFor = (direction: Transfer['direction']): string[] | undefined => {
    if (direction === 'upload' && enforced.some(onlyReads)) return [];
    const named = policy?.transfers?.[direction] ?? [];
    const [first, ...others] = [
      movesAll ? undefined : named,
      ...[profile, ...scopes].map((one) => one.transferRoots ?? (one.fullLanguage ? undefined : named)),
    ].filter((list) => list !== undefined);
    return first?.filter((root) => others.every((list) => grantsRoot(list, root)));
  };
  return { upload: rootsFor('upload'), download: rootsFor('download') };
}

export function grantsRoot(roots: string[] | undefined, root: string): boolean {
  return !roots || foldedSet(roots).has(fold(root));
}
