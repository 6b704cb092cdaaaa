import type {
  Fault,
  PatternVerdicts,
  ScriptParameter,
  ScriptPattern,
  Signature,
} from '../../../contracts/index.ts';
import { nearestName } from '../../base/text/index.ts';
import { sizeFault, textOf, valueFaults } from './check-value.ts';
import { maxValues, parseExactly } from './exact-json.ts';
import { setFaults } from './parameter-sets.ts';

/** Tries patterns with .NET's engine. Undefined when it cannot. */
export type PatternJudge = (
  trials: (ScriptPattern & { text: string })[],
) => Promise<PatternVerdicts['verdicts'] | undefined>;

const maxFaults = 100;
const maxNameLength = 64;

const patternWords = {
  mismatch: 'must match',
  slow: 'took too long to check against',
  invalid: "cannot be checked, since the script's pattern is not valid:",
};

class Inspection {
  readonly faults: Fault[] = [];
  readonly trials: (ScriptPattern & { text: string; field: string })[] = [];

  get isFull(): boolean {
    return this.faults.length >= maxFaults;
  }

  note(field: string, words: string | false): void {
    if (words && !this.isFull) this.faults.push({ field, message: `${field} ${words}.` });
  }

  unknown(name: string, known: string[]): void {
    const field = name.slice(0, maxNameLength);
    const nearest =
      known.find((each) => each.toLowerCase() === field.toLowerCase()) ?? nearestName(field, known);
    const advice = nearest ? ` Did you mean ${nearest}?` : '';
    this.faults.push({ field, message: `The script has no parameter ${JSON.stringify(field)}.${advice}` });
  }

  argument(parameter: ScriptParameter, value: unknown): void {
    const { name } = parameter;
    if (parameter.kind === 'closed')
      this.note(name, `is a [${parameter.typeName}], which takes no value from a caller`);
    else if (value === null) this.note(name, !parameter.nullable && 'must not be null');
    else if (!parameter.list) this.value(parameter, name, value);
    else if (!Array.isArray(value)) this.note(name, 'must be an array');
    else {
      this.note(name, sizeFault(value.length, 'items', parameter.minItems, parameter.maxItems));
      for (let index = 0; index < value.length && !this.isFull; index++)
        this.value(parameter, `${name}[${index}]`, value[index]);
    }
  }

  private value(parameter: ScriptParameter, field: string, value: unknown): void {
    const faults = valueFaults(parameter, value);
    for (const words of faults) this.note(field, words);
    const text = textOf(value);
    if (text === undefined || faults.length > 0) return;
    for (const pattern of parameter.patterns) this.trials.push({ ...pattern, text, field });
  }
}

/** Every fault of a JSON object as a script's arguments, up to 100. Undefined when the patterns could not be tried. */
export async function checkArguments(
  signature: Signature,
  json: string,
  judge: PatternJudge,
): Promise<Fault[] | undefined> {
  const given = parseExactly(json);
  if (!given) return [{ field: '', message: `The arguments hold more than ${maxValues} values.` }];
  const byName = new Map(signature.parameters.map((parameter) => [parameter.name, parameter]));
  const names = [...byName.keys()];
  const inspection = new Inspection();
  for (const [name, value] of Object.entries(given)) {
    if (inspection.isFull) break;
    const parameter = byName.get(name);
    if (parameter) inspection.argument(parameter, value);
    else inspection.unknown(name, names);
  }
  const { faults, trials } = inspection;
  const verdicts = trials.length > 0 ? await judge(trials) : [];
  if (verdicts?.length !== trials.length) return undefined;
  for (const [index, { field, source }] of trials.entries()) {
    const verdict = verdicts[index] ?? 'slow';
    if (verdict !== 'match') inspection.note(field, `${patternWords[verdict]} ${source}`);
  }
  const present = names.filter((name) => Object.hasOwn(given, name));
  return [...setFaults(signature, present), ...faults].slice(0, maxFaults);
}
