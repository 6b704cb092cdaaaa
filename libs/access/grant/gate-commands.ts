import type { Fact } from '../../../contracts/index.ts';
import { judgeArguments } from './gate-arguments.ts';
import { importsOnlyGranted } from './gate-imports.ts';
import { fold } from './names.ts';
import type { Objection } from './objection.ts';
import type { Rulebook } from './rulebook.ts';
import { anyCommand } from './verdicts.ts';

const scopePrefix = /^(global|script|local|private):/i;

export function ownFunctionNames(facts: readonly Fact[]): Set<string> {
  return new Set(
    facts.flatMap(({ kind, name }) =>
      kind === 'function' && name ? fold(name.replace(scopePrefix, '')) : [],
    ),
  );
}

export function judgeCommand(
  fact: Fact,
  rulebook: Rulebook,
  ownFunctions: Set<string>,
): Objection | undefined {
  const { name } = fact;
  if (name === undefined) {
    return {
      what: '(dynamic invocation)',
      advice: "Write the command's name out instead of computing it.",
      by: rulebook.defaultAuthority,
    };
  }
  const command = rulebook.commands.resolve(name);
  const objection = rulebook.objectionTo(command);
  if (!objection) {
    const shared = command.builtIn ? rulebook.rulesOf({ name: anyCommand }) : [];
    return judgeArguments(fact, command, [...rulebook.rulesOf(command), ...shared]);
  }

  const isUnlistedImport = command.name === 'Import-Module' && objection.cause?.list === 'allowed';
  if (isUnlistedImport && !rulebook.grant.fullLanguage && importsOnlyGranted(fact, rulebook))
    return undefined;

  if (!ownFunctions.has(fold(name))) return objection;
  if (command.module || rulebook.commands.isAlias(name)) {
    const advice = "A script's own function cannot stand for a real command. Give the function another name.";
    return { ...objection, advice };
  }
  if (!fact.defined && rulebook.commands.fallsThrough(name)) {
    const advice =
      'A real command has this name too. Define the function at the top of the script, or rename it.';
    return { ...objection, advice };
  }
  return undefined;
}
