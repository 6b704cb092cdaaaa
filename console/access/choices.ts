// What a picker offers: the items of a kind, and the names that are built in.
import { useMemo, useState } from 'preact/hooks';
import { builtInRoleNames } from '../../contracts/built-in-roles.ts';
import { builtInProfileNames } from '../../contracts/profile-names.ts';
import { allPages } from '../api/client.ts';
import type { ItemView } from '../api/types.ts';
import { useLoad } from '../ui/async-hooks.ts';
import type { Choice } from '../ui/combobox.tsx';
import { isSameName } from '../ui/search.ts';
import type { Named } from './fields.ts';
import { callerName } from './issuers.ts';
import { summaryOf } from './summary.ts';

export type ItemChoice = Choice & { pin?: string };

const builtIn: Partial<Record<Named, readonly string[]>> = {
  Role: builtInRoleNames,
  Profile: builtInProfileNames,
};

export const allItems = (kind: string, signal: AbortSignal): Promise<ItemView[]> =>
  allPages(`items/${kind}`, signal);

async function choicesOf(kind: Named, signal: AbortSignal): Promise<ItemChoice[]> {
  const views = kind === 'Profile' ? [] : await allItems(kind, signal);
  // The list comes sorted by name. Identities that share one come with their issuers.
  const hasNamesake = (name: string, at: number): boolean =>
    [at - 1, at + 1].some((near) => isSameName(views[near]?.item.name, name));
  return [
    ...(builtIn[kind] ?? [])
      .filter((name) => !views.some(({ item }) => isSameName(item.name, name)))
      .map((name) => ({ name, about: 'Built in' })),
    ...views.map(({ item, pin }, at) => ({
      name: hasNamesake(item.name, at) ? callerName(item) : item.name,
      about: summaryOf(item),
      pin,
    })),
  ];
}

export interface Choices {
  all: ItemChoice[];
  find(name: string): ItemChoice | undefined;
  /** Why a name is marked. Nothing while the list is not known. */
  markOf(name: string): string | undefined;
  warnings: string[];
  /** Someone is about to choose. */
  want(): void;
}

/** The list is asked for only once there is a name to check, or someone is about to choose. */
export function useChoices(kind: Named, hasNames: boolean): Choices {
  const [isWanted, setWanted] = useState(false);
  const isNeeded = isWanted || hasNames;
  const { value, error, reload } = useLoad(
    async (signal) => (isNeeded ? choicesOf(kind, signal) : undefined),
    `${isNeeded}`,
  );
  const byName = useMemo(() => new Map(value?.map((choice) => [choice.name.toLowerCase(), choice])), [value]);
  const find = (name: string): ItemChoice | undefined => byName.get(name.trim().toLowerCase());
  // The settings may add profiles, which the API does not list.
  const mark = kind === 'Profile' ? 'Not built in' : 'Does not exist';
  return {
    all: value ?? [],
    find,
    markOf: (name) => (value && name.trim() && !find(name) ? mark : undefined),
    warnings: error ? [`The list to choose from could not be loaded. ${error.message}`] : [],
    want: () => (error ? reload() : setWanted(true)),
  };
}
