import type { Fault, ScriptParameter, Signature } from '../../../contracts/index.ts';

export interface ParameterSet {
  name: string;
  isDefault: boolean;
  members: string[];
  required: string[];
}

/** The default one first. A script that names none has one, with the empty name. */
export function parameterSets({ parameters, defaultSet }: Signature): ParameterSet[] {
  const written = [defaultSet, ...parameters.flatMap(({ sets }) => sets.map(({ name }) => name))];
  const names = new Map(written.flatMap((name) => (name ? [[name.toLowerCase(), name] as const] : [])));
  return [...(names.size > 0 ? names : new Map([['', '']]))].map(([folded, name]) => {
    const place = ({ sets }: ScriptParameter): ScriptParameter['sets'][number] | undefined =>
      sets.find((set) => set.name?.toLowerCase() === folded) ?? sets.find((set) => !set.name);
    return {
      name,
      isDefault: folded === defaultSet?.toLowerCase(),
      members: parameters.filter(place).map((parameter) => parameter.name),
      required: parameters.filter((parameter) => place(parameter)?.mandatory).map((each) => each.name),
    };
  });
}

/** What keeps the given parameters from choosing one set and filling it. */
export function setFaults(signature: Signature, given: string[]): Fault[] {
  const sets = parameterSets(signature);
  const missingFrom = ({ required }: ParameterSet): string[] =>
    required.filter((name) => !given.includes(name));
  const namesOf = (some: ParameterSet[]): string => some.map(({ name }) => name).join(', ');
  const candidates = sets.filter(({ members }) => given.every((name) => members.includes(name)));
  const [first] = candidates;
  if (!first) {
    const choosers = given.filter((name) => !sets.every(({ members }) => members.includes(name)));
    const alwaysMissing = missingFrom(sets[0] as ParameterSet).filter((name) =>
      sets.every(({ required }) => required.includes(name)),
    );
    return [
      ...choosers.map((field) => ({
        field,
        message: `No parameter set has ${field} together with ${choosers.filter((name) => name !== field).join(', ')}.`,
      })),
      ...alwaysMissing.map((field) => ({ field, message: `${field} is mandatory.` })),
    ];
  }
  const filled = candidates.filter((set) => missingFrom(set).length === 0);
  if (filled.length === 1 || filled.some(({ isDefault }) => isDefault)) return [];
  if (filled.length > 1)
    return [{ field: '', message: `The arguments fit several parameter sets: ${namesOf(filled)}.` }];
  return missingFrom(first).map((field) => {
    const others = candidates.filter(({ required }) => !required.includes(field));
    const unless =
      others.length > 0 ? ` in the parameter set ${first.name}. Other sets: ${namesOf(others)}` : '';
    return { field, message: `${field} is mandatory${unless}.` };
  });
}
