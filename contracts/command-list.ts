import type { CommandList } from './index.ts';

/** The names in a list or in lines of text: trimmed, each once, without blank lines and # comments. */
export function commandList(list: CommandList): string[];
export function commandList(list: CommandList | undefined): string[] | undefined;
export function commandList(list: CommandList | undefined): string[] | undefined {
  if (list === undefined) return undefined;
  const names = new Map<string, string>();
  for (const line of [list].flat().flatMap((text) => text.split(/[\r\n]/))) {
    const name = line.replace(/(^|\s)#.*/s, '').trim();
    // Letter case tells two programs apart, but not two commands.
    const identity = name.includes('/') ? name : name.toLowerCase();
    if (name !== '' && !names.has(identity)) names.set(identity, name);
  }
  return [...names.values()];
}
