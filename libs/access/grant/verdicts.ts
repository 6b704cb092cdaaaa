import type { Catalogue } from '../../../contracts/index.ts';
import { fold, words } from './names.ts';
import { cmdletVerdicts, sharedVerdicts, type Verdicts } from './parameter-verdicts.ts';

/** What a parameter of a built-in cmdlet can take. parameter-rules.ts says which of these need a rule. */
export const verdictMeanings = {
  data: 'takes data',
  block: 'takes a script block, which keeps the limits of the script that holds it',
  property: 'names a property, or takes a calculated one whose block keeps the limits of its script',
  method: 'names a method to call',
  memberKind: 'chooses the kind of a new member',
  typeLabel: 'names a type that is only compared or shown',
  newType: 'names a type to make',
  newArguments: "takes a constructor's arguments",
  newMembers: 'names properties to set and methods to call',
  conversion: 'names a type to convert to',
  certificate: 'makes a certificate out of a file that it is given by name',
  variable: 'names a variable to set',
  listVariable: 'names a variable to set or add to',
  clearedVariable: 'names variables to clear',
  variableFilter: 'picks among the variables that exist, and looks at no drive',
  textCode: "can take text that later runs, unread by the gate and within the runspace's limits",
  dataFile: 'names a data file, which can hold script blocks',
  restrictedFile: 'names a file that runs in RestrictedLanguage',
  command: 'leads to a command that is looked up like any other',
  commandSearch: 'names commands to find',
  program: 'names a program to start',
  opened: 'names something to start or open',
  browser: 'starts a browser',
  module: 'names a module to load',
  parallel: 'runs code in other runspaces',
  otherRunspace: 'runs code in another runspace',
  freeCode: 'loads code that the gate cannot read',
  unjudged: 'is not known to this version of pwshgate',
} as const;

export type Verdict = keyof typeof verdictMeanings;

/** Stands for the command of a parameter that no one cmdlet declares. */
export const anyCommand = '*';

export interface JudgedParameter {
  command: string;
  parameter: string;
  verdict: Verdict;
}

const known = new Map(
  Object.entries<Verdicts>({ ...cmdletVerdicts, [anyCommand]: sharedVerdicts }).flatMap(
    ([command, verdicts]) =>
      Object.entries(verdicts).flatMap(([verdict, names]) =>
        words(names).map((name): [string, Verdict] => [fold(`${command} ${name}`), verdict as Verdict]),
      ),
  ),
);

export function verdictOn(command: string, parameter: string): Verdict {
  return known.get(fold(`${command} ${parameter}`)) ?? 'unjudged';
}

const judged = new WeakMap<Catalogue, JudgedParameter[]>();

/** The built-in parameters of a pool's PowerShell that take more than data. */
export function judgeParameters(catalogue: Catalogue): JudgedParameter[] {
  const kept = judged.get(catalogue);
  if (kept) return kept;
  const declared = catalogue.modules
    .flatMap(({ builtIn, details = {} }) => (builtIn ? Object.entries(details) : []))
    .flatMap(([command, { parameters }]) => parameters.map(({ name }) => ({ command, parameter: name })));
  const shared = (catalogue.sharedParameters ?? []).map((parameter) => ({ command: anyCommand, parameter }));
  const parameters = [...declared, ...shared]
    .map((one) => ({ ...one, verdict: verdictOn(one.command, one.parameter) }))
    .filter(({ verdict }) => verdict !== 'data');
  judged.set(catalogue, parameters);
  return parameters;
}
