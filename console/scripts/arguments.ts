// Makes a form's fields from a script's schema, and a call's JSON from their values.
import type { ArgumentsSchema, Fault, ParameterSchema } from '../api/types.ts';
import { linesOf, valueText } from '../ui/format.ts';

export type Entry = string | boolean | string[];

export interface Parameter {
  name: string;
  required: boolean;
  schema: ParameterSchema;
  control:
    | 'check'
    | 'choice'
    | 'choices'
    | 'lines'
    | 'json'
    | 'time'
    | 'number'
    | 'secret'
    | 'credential'
    | 'text';
  choices: string[];
  initial: Entry;
  /** It is not in the first set, which would run if no such parameter were sent. */
  choosesSet: boolean;
}

const typeOf = ({ type }: ParameterSchema = {}): string | undefined => [type].flat()[0];
const isNumeric = (schema?: ParameterSchema): boolean => ['integer', 'number'].includes(typeOf(schema) ?? '');

const soundsSecret = (name: string): boolean => /(password|passphrase|secret|token)$/i.test(name);

export const isMasked = ({ control }: Parameter): boolean => control === 'secret' || control === 'credential';

/** PowerShell's own WhatIf and Confirm have no default, unlike a switch that the script declares. */
export const hasDryRun = ({ properties: { WhatIf, Confirm } }: ArgumentsSchema): boolean =>
  [WhatIf, Confirm].every(
    (schema) => schema?.['x-powershell-type'] === 'switch' && schema.default === undefined,
  );

/** A parameter without a type takes that of its default: the text "false" would be true in PowerShell. */
function typed(schema: ParameterSchema): ParameterSchema {
  const given = schema.default;
  if (schema.type || given === undefined || given === null) return schema;
  if (Array.isArray(given)) return { ...schema, type: 'array', items: typed({ default: given[0] }) };
  return { ...schema, type: typeof given };
}

function controlOf(name: string, schema: ParameterSchema, required: boolean): Parameter['control'] {
  const type = typeOf(schema);
  const single = schema.items ?? schema;
  if (single.format === 'password') return 'secret';
  if (single.properties?.password?.format === 'password') return 'credential';
  if (type === 'array') return schema.items?.enum ? 'choices' : 'lines';
  // A checkbox cannot be left unset, which a parameter with a computed default needs.
  if (type === 'boolean') return required || schema.default !== undefined ? 'check' : 'choice';
  if (schema.enum) return 'choice';
  if (type === 'object') return 'json';
  if (schema.format === 'date-time') return 'time';
  if (isNumeric(schema)) return 'number';
  return soundsSecret(name) ? 'secret' : 'text';
}

function initialOf(control: Parameter['control'], given: unknown): Entry {
  if (control === 'check') return given === true;
  if (control === 'credential') return ['', ''];
  const texts = [given ?? []].flat().map(valueText);
  return control === 'choices' ? texts : control === 'time' ? '' : texts.join('\n');
}

/** Those of one parameter set, in the script's order. */
export function parametersOf(script: ArgumentsSchema, setName?: string): Parameter[] {
  const { properties, required = [], anyOf } = script;
  const byButtons = hasDryRun(script) ? ['WhatIf', 'Confirm'] : [];
  const set = anyOf?.find(({ title }) => title === setName) ?? anyOf?.[0];
  return Object.entries(properties)
    .filter(([name]) => !Object.hasOwn(set?.properties ?? {}, name) && !byButtons.includes(name))
    .map(([name, described]) => {
      const schema = typed(described);
      const isRequired = (set?.required ?? required).includes(name);
      const control = controlOf(name, schema, isRequired);
      const listed = typeOf(schema) === 'boolean' ? [true, false] : ((schema.items ?? schema).enum ?? []);
      const choices = listed.map(valueText).filter(Boolean);
      const isMissingFrom = (other?: typeof set): boolean => Object.hasOwn(other?.properties ?? {}, name);
      // This switch is what selects the parameter set, so choosing the set ticks it.
      const namesSet =
        isRequired && /switch/i.test(schema['x-powershell-type'] ?? '') && anyOf?.some(isMissingFrom);
      const initial = initialOf(control, namesSet || schema.default);
      return {
        name,
        required: isRequired,
        schema,
        control,
        choices,
        initial,
        choosesSet: isMissingFrom(anyOf?.[0]),
      };
    });
}

class Unreadable extends Error {}

/** A number keeps its digits, which a double might not. Any other misfit goes as text, for the gateway to name. */
function scalarJson(text: string, schema: ParameterSchema | undefined): string {
  const bare = text.trim().replace(/^\+?(-?)0*(?=\d)/, '$1');
  if (isNumeric(schema) && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(bare)) return bare;
  if (typeOf(schema) === 'boolean' && /^(true|false)$/i.test(bare)) return bare.toLowerCase();
  if (typeOf(schema) !== 'object') return JSON.stringify(text);
  try {
    JSON.parse(text);
    return text;
  } catch {
    throw new Unreadable('This is not JSON. Write an object such as {"name": "value"}.');
  }
}

function jsonOf({ control, schema }: Parameter, entry: Entry): string {
  if (typeof entry === 'boolean') return String(entry);
  if (control === 'secret' || control === 'credential') {
    const value = control === 'secret' ? entry : { userName: entry[0], password: entry[1] };
    return JSON.stringify(typeOf(schema) === 'array' ? [value] : value);
  }
  if (Array.isArray(entry) || control === 'lines')
    return `[${(Array.isArray(entry) ? entry : linesOf(entry)).map((text) => scalarJson(text, schema.items)).join()}]`;
  return scalarJson(control === 'time' ? (new Date(entry).toJSON() ?? entry) : entry, schema);
}

/** What is left as it was is not sent, so the script's own default applies. */
function isSent({ required, initial, control, schema }: Parameter, entry: Entry): boolean {
  if (control === 'credential') return [entry].flat().some(Boolean);
  if (String(entry) === String(initial) && !required) return false;
  if (String(entry) !== '') return true;
  // Empty text and an empty list are values, where the script takes them. An empty number is none.
  const mayBeEmpty =
    schema.type !== undefined &&
    (schema.items ?? schema).format !== 'password' &&
    !schema.minLength &&
    !schema.minItems;
  return ['text', 'secret', 'lines', 'choices'].includes(control) && (mayBeEmpty || String(initial) !== '');
}

export function argumentsJson(
  parameters: Parameter[],
  entries: ReadonlyMap<string, Entry>,
  switches: Record<string, boolean> = {},
): { json: string; faults: Fault[] } {
  const faults: Fault[] = [];
  const entryOf = ({ name, initial }: Parameter): Entry => entries.get(name) ?? initial;
  const given = parameters.filter((parameter) => isSent(parameter, entryOf(parameter)));
  const chooser = parameters.find(({ choosesSet }) => choosesSet);
  if (chooser && !given.some(({ choosesSet }) => choosesSet))
    faults.push({
      field: chooser.name,
      message: 'Set this or another field of the chosen set, or another set would run.',
    });
  const members = given.flatMap((parameter) => {
    const [name, entry] = [parameter.name, entryOf(parameter)];
    try {
      return `${JSON.stringify(name)}:${jsonOf(parameter, entry)}`;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      faults.push({ field: name, message: error.message });
      return [];
    }
  });
  members.push(...Object.entries(switches).map(([name, isOn]) => `${JSON.stringify(name)}:${isOn}`));
  return { json: `{${members.join()}}`, faults };
}
