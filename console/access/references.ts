// Who names whom, read from the items' own fields.
import type { Item } from '../api/types.ts';
import { isSameName } from '../ui/search.ts';

export type ScriptEntry = string | { name: string; sha256: string };

export const nameOfEntry = (entry: ScriptEntry): string => (typeof entry === 'string' ? entry : entry.name);

export const approvedBy = (policy: Item): ScriptEntry[] => (policy.approvedScripts ?? []) as ScriptEntry[];

export const entriesFor = (policy: Item, script: string): ScriptEntry[] =>
  approvedBy(policy).filter((entry) => isSameName(nameOfEntry(entry), script));

export const secretsOf = (policy: Item): string[] => (policy.secrets ?? []) as string[];

/** The scripts that can run with a policy's rights: those that run as it, and those it approves that have no runAs. */
export function scriptsUnder(policy: Item, scripts: Item[]): Item[] {
  const approved = new Set(approvedBy(policy).map((entry) => nameOfEntry(entry).toLowerCase()));
  return scripts.filter(({ name, runAs }) =>
    runAs === undefined ? approved.has(name.toLowerCase()) : isSameName(runAs, policy.name),
  );
}
