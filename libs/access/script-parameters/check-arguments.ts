import type {
  Fault,
  PatternVerdicts,
  ScriptParameter,
  Signature,
  TextTrial,
} from '../../../contracts/index.ts';
import { nearestName } from '../../base/text/index.ts';
import { sizeFault, textOf, valueFaults, wantedType } from './check-value.ts';
import { convertValue } from './convert-value.ts';
import { maxValues, parseExactly } from './exact-json.ts';
import { declaredParameters, matchName } from './names.ts';
import { setFaults } from './parameter-sets.ts';

/** Tries patterns and conversions with .NET's engine. Undefined when it cannot. */
export type PatternJudge = (trials: TextTrial[]) => Promise<PatternVerdicts['verdicts'] | undefined>;

const maxFaults = 100;
const maxNameLength = 64;

const patternWords = {
  mismatch: 'must match',
  slow: 'took too long to check against',
  invalid: "cannot be checked, since the script's pattern is not valid:",
};

/** The kinds that PowerShell reads from more forms of text than are known here. */
const triedKinds = ['date-time', 'uuid', 'integer', 'number'] as const;

class Inspection {
  readonly faults: Fault[] = [];
  readonly trials: { trial: TextTrial; field: string; wanted?: string }[] = [];
  /** By a parameter's name, the name that the caller gave it. */
  readonly given = new Map<string, string>();
  /** Whether an argument is left for the run to place. */
  isOpen: boolean = false;

  constructor(private readonly signature: Signature) {}

  get isFull(): boolean {
    return this.faults.length >= maxFaults;
  }

  note(field: string, words: string | false): void {
    if (words && !this.isFull) this.faults.push({ field, message: `${field} ${words}.` });
  }

  member(name: string, value: unknown): void {
    const { dynamic, takesRest } = this.signature;
    const parameters = matchName(this.signature, name);
    const [parameter] = parameters;
    const field = name.slice(0, maxNameLength);
    if (!parameter && (dynamic || takesRest)) this.isOpen = true;
    else if (!parameter) this.unknown(field);
    else if (parameters.length > 1)
      this.note(field, `is ambiguous. It may mean ${parameters.map((each) => each.name).join(', ')}`);
    else if (this.given.has(parameter.name))
      this.note(parameter.name, `is given twice, as ${this.given.get(parameter.name)} and as ${field}`);
    else {
      this.given.set(parameter.name, field);
      this.argument(parameter, value);
    }
  }

  private unknown(field: string): void {
    const known = declaredParameters(this.signature).map(({ name }) => name);
    const nearest = nearestName(field, known);
    const advice = nearest ? ` Did you mean ${nearest}?` : '';
    this.faults.push({ field, message: `The script has no parameter ${JSON.stringify(field)}.${advice}` });
  }

  private argument(parameter: ScriptParameter, value: unknown): void {
    const { name } = parameter;
    if (parameter.kind === 'closed')
      this.note(name, `is a [${parameter.typeName}], which takes no value from a caller`);
    else if (value === null)
      this.note(name, !parameter.nullable && !parameter.takesNull && 'must not be null');
    else if (!parameter.list) this.value(parameter, name, value);
    else {
      const items = Array.isArray(value) ? value : [value];
      this.note(name, sizeFault(items.length, 'items', parameter.minItems, parameter.maxItems));
      const mayHoldNull = parameter.takesNull && !['boolean', 'date-time', 'uuid'].includes(parameter.kind);
      for (let index = 0; index < items.length && !this.isFull; index++)
        if (items[index] !== null || !mayHoldNull) this.value(parameter, `${name}[${index}]`, items[index]);
    }
  }

  private value(parameter: ScriptParameter, field: string, given: unknown): void {
    const value = convertValue(parameter, given);
    const wanted = wantedType(parameter, value);
    const kind = triedKinds.find((each) => each === parameter.kind);
    if (wanted && kind && typeof value === 'string') {
      this.trials.push({ trial: { kind, text: value }, field, wanted });
      return;
    }
    const faults = valueFaults(parameter, value);
    for (const words of faults) this.note(field, words);
    const text = textOf(value);
    if (text === undefined || faults.length > 0) return;
    for (const pattern of parameter.patterns) this.trials.push({ trial: { ...pattern, text }, field });
  }
}

/** Every fault of a JSON object as a script's arguments, up to 100. Undefined when the patterns could not be tried. */
export async function checkArguments(
  signature: Signature,
  json: string,
  judge: PatternJudge,
): Promise<Fault[] | undefined> {
  const values = parseExactly(json);
  if (!values) return [{ field: '', message: `The arguments hold more than ${maxValues} values.` }];
  const inspection = new Inspection(signature);
  for (const [name, value] of Object.entries(values)) {
    if (inspection.isFull) break;
    inspection.member(name, value);
  }
  const { faults, trials, given, isOpen } = inspection;
  const verdicts = trials.length > 0 ? await judge(trials.map(({ trial }) => trial)) : [];
  if (verdicts?.length !== trials.length) return undefined;
  for (const [index, { trial, field, wanted }] of trials.entries()) {
    const verdict = verdicts[index] ?? 'slow';
    // A conversion that there was no time for is left to the run.
    if (wanted) inspection.note(field, verdict === 'mismatch' && `must be ${wanted}`);
    else if (verdict !== 'match') inspection.note(field, `${patternWords[verdict]} ${trial.source}`);
  }
  const present = signature.parameters.map(({ name }) => name).filter((name) => given.has(name));
  return [...(isOpen ? [] : setFaults(signature, present)), ...faults].slice(0, maxFaults);
}
