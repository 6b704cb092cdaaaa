import type { ScriptParameter, Signature } from '../../../contracts/index.ts';

/** All that a caller may name: the script's own parameters, then those that PowerShell adds. */
export function declaredParameters({ parameters, common = [] }: Signature): ScriptParameter[] {
  const added = common.map(({ name, aliases, isSwitch }): ScriptParameter => {
    return { name, aliases, kind: isSwitch ? 'boolean' : 'any', sets: [], patterns: [] };
  });
  return [...parameters, ...added];
}

export const namesOf = ({ name, aliases = [] }: ScriptParameter): string[] => [name, ...aliases];

/** What PowerShell takes a name for: a name or alias in any letter case, else a prefix of one. Several: it is ambiguous. */
export function matchName(signature: Signature, written: string): ScriptParameter[] {
  const name = written.replace(/^[-–—―]/, '').toLowerCase();
  const having = (fits: (each: string) => boolean): ScriptParameter[] =>
    declaredParameters(signature).filter((parameter) =>
      namesOf(parameter).some((each) => fits(each.toLowerCase())),
    );
  const [exact] = having((each) => each === name);
  if (exact) return [exact];
  const begun = name ? having((each) => each.startsWith(name)) : [];
  const own = begun.filter((parameter) => signature.parameters.includes(parameter));
  return own.length === 1 ? own : begun;
}
