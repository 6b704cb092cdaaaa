import type { Fact, ScriptError } from '../../../contracts/index.ts';
import { fold, words } from './names.ts';
import type { Rulebook } from './rulebook.ts';

const switches = words('force passthru global noclobber disablenamechecking skipeditioncheck verbose debug');
const withValue = words(
  'minimumversion maximumversion requiredversion version scope erroraction ea warningaction wa errorvariable ev',
);

/** Whether a call of Import-Module names only granted modules. The runspace then loads nothing for it. */
export function importsOnlyGranted({ arguments: args = [] }: Fact, rulebook: Rulebook): boolean {
  const names: (string | undefined)[] = [];
  for (const [index, { kind, text = '', parts }] of args.entries()) {
    const before = args[index - 1];
    if (kind === 'parameter') {
      if (![...switches, ...withValue, 'name'].includes(fold(text))) return false;
    } else if (
      before?.kind !== 'parameter' ||
      !(
        withValue.includes(fold(before.text ?? '')) ||
        (before.attached && fold(before.text ?? '') !== 'name')
      )
    ) {
      // A list has a text only if all of it is written out.
      names.push(...(text === '' ? [undefined] : (parts ?? [text])));
    }
  }
  return names.length > 0 && names.every((name) => name !== undefined && rulebook.grantsModule(name));
}

export function usesGrantedModule({ kind, name, owner }: Fact, rulebook: Rulebook): boolean {
  return kind === 'using' && name === 'module' && owner !== undefined && rulebook.grantsModule(owner);
}

/** The parser sees no module. That is no fault of a script that uses only granted ones. */
export function realSyntaxErrors(
  { facts, syntaxErrors }: { facts: readonly Fact[]; syntaxErrors: ScriptError[] },
  rulebook: Rulebook,
): ScriptError[] {
  const usesOthers = facts.some(
    (fact) => fact.kind === 'using' && fact.name === 'module' && !usesGrantedModule(fact, rulebook),
  );
  return syntaxErrors.filter(
    ({ fullyQualifiedErrorId: id }) => usesOthers || id !== 'ModuleNotFoundDuringParse',
  );
}
