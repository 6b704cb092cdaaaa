import type { Fact } from '../../../contracts/index.ts';
import { usesGrantedModule } from './gate-imports.ts';
import { fold } from './names.ts';
import type { Objection } from './objection.ts';
import type { Rulebook } from './rulebook.ts';
import { isCmdletMethod, isHarmlessStatic, isHostMethod, isSafeType } from './safe-types.ts';
import { judgedNodes, refusedNodes } from './syntax-nodes.ts';

type Judge = (fact: Fact, rulebook: Rulebook) => Objection | undefined;

/** The drives whose variables hold no file. */
const driveProviders = new Map(
  Object.entries({ env: 'Environment', variable: 'Variable', function: 'Function', alias: 'Alias' }),
);

const orFullLanguage = 'or ask for a policy with fullLanguage.';

const typeAdvice: [RegExp, string][] = [
  [/\.Collections\.|^Collections\./i, 'Use an array or a hashtable'],
  [/\.IO\.Path$/i, 'Use Join-Path and Split-Path'],
  [/\.IO\./i, 'Use Get-Content, Set-Content or Get-Item'],
  [/\.Net\./i, 'Use Invoke-RestMethod'],
];

function refuseType(name: string, what: string): Objection {
  const instead = typeAdvice.find(([pattern]) => pattern.test(name))?.[1] ?? 'Use a cmdlet or an operator';
  return {
    what,
    advice: `[${name}] is not among the types that are safe in ConstrainedLanguage. ${instead}, ${orFullLanguage}`,
  };
}

const computedMember: Objection = {
  what: '(computed member)',
  advice: "Write the type and the member's name out.",
};

function judgeMethodName(name: string | undefined, { safeMethods }: Rulebook): Objection | undefined {
  if (name === undefined) return computedMember;
  if (safeMethods.has(fold(name)) || isCmdletMethod(name)) return undefined;
  const instead = /^(load|save)$/i.test(name)
    ? 'Use [xml](Get-Content -Raw $path) to read XML and Set-Content to write it,'
    : 'Use a cmdlet or an operator,';
  return {
    what: `.${name}()`,
    advice: `It is not among the methods that are safe in ConstrainedLanguage. ${instead} ${orFullLanguage}`,
  };
}

/** The first argument of .ForEach() may be a block, a type to convert to, or the name of a member. */
function judgeForEach({ arguments: [first, second] = [] }: Fact, rulebook: Rulebook): Objection | undefined {
  if (first === undefined || first.kind === 'block' || first.kind === 'type') return undefined;
  if (first.kind !== 'text') {
    return {
      what: '(computed member)',
      advice: 'Write the block or the name inside .ForEach(), or pipe to ForEach-Object.',
    };
  }
  const name = first.text ?? '';
  const couldBeProperty =
    second === undefined && /^\w+$/.test(name) && !rulebook.unsafeMethods.has(fold(name));
  return couldBeProperty ? undefined : judgeMethodName(name, rulebook);
}

/** For syntax that does a command's work. A rule on that command's parameters could not be held against it. */
function needs(name: string, what: string, instead: string): Judge {
  return (_fact, rulebook) => {
    const command = rulebook.commands.resolve(name);
    const objection = rulebook.objectionTo(command);
    const by = (objection ?? rulebook.rulesOf(command).find(({ rule }) => !rule.verdict))?.by;
    const cause = objection?.cause ?? { list: 'allowed', entry: name };
    return (
      by && { what, advice: `It needs ${name} to be allowed, with any parameters. ${instead}`, by, cause }
    );
  };
}

const judges: Record<Exclude<Fact['kind'], 'command'>, Judge> = {
  node: ({ name = '' }) =>
    judgedNodes.has(name)
      ? undefined
      : (refusedNodes[name] ?? {
          what: `(${name})`,
          advice: 'This syntax has not been judged safe. Write it another way.',
        }),

  function: () => undefined,
  functionAlias: () => undefined,
  sibling: () => undefined,
  manifestEntry: () => undefined,

  fileRedirection: needs('Out-File', '(file redirection)', 'Redirect to $null, or return the output.'),

  switchFile: needs('Get-Content', '(switch -File)', 'Pass the text as an argument.'),

  background: () => ({
    what: '(background job)',
    advice: 'A trailing & starts another PowerShell, without these limits. Leave it out.',
  }),

  using: ({ name }) => ({
    what: `(using ${name})`,
    advice:
      name === 'namespace'
        ? "Write each type's full name."
        : "It loads code. List a module under the policy's modules.",
  }),

  requires({ name }, rulebook) {
    if (name === undefined)
      return {
        what: '(#requires)',
        advice: 'An assembly is code. Load it from a module or a role capability.',
      };
    if (rulebook.grantsModule(name)) return undefined;
    return {
      what: '(#requires)',
      advice: `The module ${name} is not granted. List it under the policy's modules.`,
    };
  },

  drive: ({ name = '' }, rulebook) => {
    if (fold(name) === 'secret') {
      const advice = "The policy lists no secret. Ask for this one to be added to the policy's secrets.";
      return rulebook.grant.secrets.length > 0 ? undefined : { what: `$${name}:`, advice };
    }
    const provider = driveProviders.get(fold(name));
    if (provider && rulebook.grantsProvider(provider)) return undefined;
    const advice = provider
      ? `It needs ${provider} in the policy's providers. Pass the value as an argument.`
      : 'A variable with a drive reads or writes a file. Use Get-Content or Set-Content.';
    return {
      what: `$${name}:`,
      advice,
      cause: provider ? { list: 'providers', entry: provider } : undefined,
    };
  },

  type: ({ name = '', use, isEnum }) =>
    use === 'test' || isEnum || isSafeType(name) ? undefined : refuseType(name, `[${name}]`),

  computedConversion: () => ({
    what: '(computed type)',
    advice: 'Write the type after -as in brackets, as in -as [int].',
  }),

  method: (fact, rulebook) => {
    const { owner, name } = fact;
    if (owner === '$Host.UI' && isHostMethod(name ?? '')) return undefined;
    return fold(name ?? '') === 'foreach' ? judgeForEach(fact, rulebook) : judgeMethodName(name, rulebook);
  },

  staticMember: ({ owner, name, use, isEnum }, rulebook) => {
    if (owner === undefined || name === undefined) return computedMember;
    const what = `[${owner}]::${name}`;
    if (use === 'read' && isHarmlessStatic(owner, name)) return undefined;
    if (!isEnum && !isSafeType(owner)) return refuseType(owner, what);
    if (use === 'write')
      return {
        what,
        advice: 'A static property is shared by the whole process. Keep the value in a variable.',
      };
    // Every method of [math] is safe. The engine refuses them with advice of its own.
    if (use === 'read' || fold(name) === 'new' || owner === 'System.Math') return undefined;
    const objection = judgeMethodName(name, rulebook);
    return objection && { ...objection, what };
  },
};

export function judgeConstruct(fact: Fact, rulebook: Rulebook): Objection | undefined {
  if (usesGrantedModule(fact, rulebook)) return undefined;
  return judges[fact.kind as keyof typeof judges](fact, rulebook);
}
