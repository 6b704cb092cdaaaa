import type { ArgumentFact, CommandDetails, Fact } from '../../../contracts/index.ts';
import type { Command } from './commands.ts';
import { fold, words } from './names.ts';
import type { Objection } from './objection.ts';
import type { VerdictRule } from './parameter-rules.ts';
import type { OwnedRule } from './rulebook.ts';
import { anyCommand } from './verdicts.ts';

type Parameter = CommandDetails['parameters'][number];

/** One argument, and the parameters that it could go to. */
interface Binding {
  candidates: string[];
  value?: ArgumentFact;
}

function commonParameter(names: string, takes?: 'switch'): Parameter {
  const [name = '', ...aliases] = names.split('|');
  return { name, aliases, takes };
}

const commonParameters: Parameter[] = [
  ...words('Verbose|vb Debug|db WhatIf|wi Confirm|cf').map((names) => commonParameter(names, 'switch')),
  ...words(`ErrorAction|ea WarningAction|wa InformationAction|infa ProgressAction|proga ErrorVariable|ev
    WarningVariable|wv InformationVariable|iv OutVariable|ov OutBuffer|ob PipelineVariable|pv`).map((names) =>
    commonParameter(names),
  ),
];

function spelledAs(written: string, own: Parameter[]): Parameter[] {
  const spellings = ({ name, aliases = [] }: Parameter): string[] => [name, ...aliases].map(fold);
  const exact = [...own, ...commonParameters].find((parameter) =>
    spellings(parameter).includes(fold(written)),
  );
  if (exact) return [exact];
  const abbreviated = (among: Parameter[]): Parameter[] =>
    among.filter((parameter) => spellings(parameter).some((name) => name.startsWith(fold(written))));
  const [mine, shared] = [abbreviated(own), abbreviated(commonParameters)];
  return mine.length > 0 ? mine : shared;
}

function bindUnnamed(
  values: ArgumentFact[],
  named: Set<string>,
  details: CommandDetails,
  splats: boolean,
): Binding[] {
  const takesBlock = (name: string): boolean =>
    details.parameters.some((parameter) => parameter.name === name && parameter.takes === 'block');
  return values.map((value, position) => {
    const reachable = details.positional.flatMap((names) =>
      // A splat may name any of them, and so push this value further on.
      names.filter((name) => !named.has(name)).slice(position, splats ? undefined : position + 1),
    );
    const fitting = reachable.filter(
      (name) => value.kind === 'computed' || takesBlock(name) === (value.kind === 'block'),
    );
    return { candidates: fitting.length > 0 ? fitting : reachable, value };
  });
}

/** Follows PowerShell's binder as far as the text decides. */
function bind(args: ArgumentFact[], details: CommandDetails | undefined, rules: OwnedRule[]): Binding[] {
  // A role may name dynamic parameters, and those of commands that the catalogue knows nothing of.
  const own = rules.filter(({ rule }) => rule.command !== anyCommand);
  const undeclared = [...new Set(own.flatMap(({ rule }) => rule.except ?? rule.parameter))]
    .filter((name) => !details?.parameters.some((parameter) => fold(parameter.name) === fold(name)))
    .map((name): Parameter => ({ name }));
  const bindings: Binding[] = [];
  const unnamed: ArgumentFact[] = [];
  let knowsPositions = true;
  for (const [index, arg] of args.entries()) {
    if (arg.kind !== 'parameter') {
      if (arg.kind !== 'splat' && bindings.at(-1)?.value !== arg) unnamed.push(arg);
      continue;
    }
    const written = arg.text ?? '';
    const found = spelledAs(written, [...(details?.parameters ?? []), ...undeclared]);
    const isUnsure = found.length !== 1 || undeclared.includes(found[0] as Parameter);
    knowsPositions &&= !isUnsure || arg.attached === true;
    const next = args[index + 1];
    const takesValue = arg.attached || (found[0]?.takes !== 'switch' && next?.kind !== 'parameter');
    // An unknown name could be an alias of an undeclared parameter.
    const unknown = details && undeclared.length === 0 ? [written] : [];
    bindings.push({
      candidates: found.length > 0 ? found.map(({ name }) => name) : unknown,
      value: takesValue ? next : undefined,
    });
  }
  if (!details || !knowsPositions) return bindings;
  const named = new Set(bindings.flatMap(({ candidates }) => candidates));
  return [
    ...bindings,
    ...bindUnnamed(
      unnamed,
      named,
      details,
      args.some(({ kind }) => kind === 'splat'),
    ),
  ];
}

function covers({ command, parameter, except = [] }: VerdictRule, name: string): boolean {
  const is = (other: string): boolean => fold(other) === fold(name);
  if (command !== anyCommand && commonParameters.some((common) => is(common.name))) return false;
  return parameter === '*' ? !except.some(is) : is(parameter);
}

function refuses(rule: VerdictRule, value: ArgumentFact | undefined, { matches = [] }: Fact): boolean {
  const { allowed, patterns, denied, deniedCharacters = '', shape, takesCertificate } = rule;
  if (allowed?.length === 0 || (takesCertificate && value?.kind === 'text')) return true;
  const texts = value?.kind === 'text' ? [value.text ?? ''] : (value?.parts ?? []);
  const holds = (list: readonly string[], text: string): boolean =>
    list.some((entry) => fold(entry) === fold(text));
  return texts.some(
    (text) =>
      (allowed && !holds(allowed, text)) ||
      (patterns && !matches.some((match) => match.text === text && patterns.includes(match.pattern))) ||
      (shape && !new RegExp(`^(?:${shape})$`, 'i').test(text)) ||
      (denied && holds(denied, text)) ||
      [...deniedCharacters].some((character) => text.includes(character)),
  );
}

/** Refuses an argument only if every parameter that it could go to does. The runspace checks the rest when it binds. */
export function judgeArguments(fact: Fact, command: Command, rules: OwnedRule[]): Objection | undefined {
  if (rules.length === 0) return undefined;
  for (const { candidates, value } of bind(fact.arguments ?? [], command.details, rules)) {
    // Add-Member takes the name of a member type as that, and any other text as a note's name.
    const isMemberType =
      command.name === 'Add-Member' &&
      candidates.includes('MemberType') &&
      /^code[mp]/i.test(value?.text ?? '');
    const verdicts = (isMemberType ? ['MemberType'] : candidates).map((name) => ({
      name,
      broken: rules.find(({ rule }) => covers(rule, name) && refuses(rule, value, fact)),
    }));
    const { name = '', broken } =
      verdicts.find(({ broken }) => broken?.rule.parameter !== '*') ?? verdicts[0] ?? {};
    if (broken && verdicts.every((verdict) => verdict.broken))
      return {
        what: `${command.name} -${name}`,
        advice: broken.rule.advice,
        by: broken.by,
        cause: { list: 'parameters', rule: broken.rule, parameter: name, value },
      };
  }
  return undefined;
}
