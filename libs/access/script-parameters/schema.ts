import type { ScriptParameter, Signature } from '../../../contracts/index.ts';
import { Numeral, valueFaults } from './check-value.ts';
import { parameterSets } from './parameter-sets.ts';

type Schema = Record<string, unknown>;

/** What a caller learns of a stored script. Never its body. */
export interface ScriptDescription {
  name: string;
  sha256: string;
  summary?: string;
  description?: string;
  parameters: Schema;
}

const isNumeric = ({ kind }: ScriptParameter): boolean => kind === 'integer' || kind === 'number';

/** A bound that a double would round is left out. */
function bound(word: 'Minimum' | 'Maximum', text: string | undefined, notZero: boolean = false): Schema {
  const value = Number(text);
  if (text === undefined || (/^-?\d+$/.test(text) && !Number.isSafeInteger(value))) return {};
  return { [notZero && value === 0 ? `exclusive${word}` : word.toLowerCase()]: value };
}

function isEcmaScript(source: string): boolean {
  try {
    return Boolean(new RegExp(source, 'u'));
  } catch {
    return false;
  }
}

const passwordSchema = { type: 'string', format: 'password', writeOnly: true };

const credentialSchema = {
  type: 'object',
  additionalProperties: false,
  required: ['userName', 'password'],
  properties: { userName: { type: 'string', minLength: 1 }, password: passwordSchema },
};

const shouldProcessProperties = {
  WhatIf: {
    description: 'A dry run: the script says what it would do. It is only as good as the script.',
    type: 'boolean',
    'x-powershell-type': 'switch',
  },
  Confirm: {
    description: 'false goes ahead where the script would ask first. Nobody can answer a question in a run.',
    type: 'boolean',
    'x-powershell-type': 'switch',
  },
};

function valueSchema(parameter: ScriptParameter): Schema {
  if (parameter.kind === 'secure-string') return { ...passwordSchema };
  if (parameter.kind === 'credential') return { ...credentialSchema };
  const { kind, choices, minimum, maximum, notZero, minLength, maxLength, patterns } = parameter;
  const isFormat = kind === 'date-time' || kind === 'uuid';
  const sources = patterns.map(({ source }) => source);
  return {
    type: kind === 'any' ? undefined : isFormat ? 'string' : kind,
    format: isFormat ? kind : undefined,
    enum: kind === 'boolean' ? undefined : isNumeric(parameter) ? choices?.map(Number) : choices,
    ...bound('Minimum', minimum, notZero),
    ...bound('Maximum', maximum, notZero),
    minLength,
    maxLength,
    pattern: sources.find(isEcmaScript),
    'x-powershell-patterns': sources.length > 0 ? sources : undefined,
  };
}

/** Only one that a caller could send as it stands. */
function defaultOf(parameter: ScriptParameter): unknown {
  const written: unknown = parameter.default;
  if (written === undefined) return /^switch$/i.test(parameter.typeName ?? '') ? false : undefined;
  const items = parameter.list ? [written].flat() : [written];
  const fits = (item: unknown): boolean =>
    valueFaults(
      { ...parameter, converted: false },
      typeof item === 'number' ? new Numeral(String(item)) : item,
    ).length === 0 && !(Number.isInteger(item) && !Number.isSafeInteger(item));
  return items.every(fits) ? (parameter.list ? items : written) : undefined;
}

function parameterSchema(parameter: ScriptParameter): Schema {
  const { list, minItems, maxItems, nullable, description, typeName } = parameter;
  const value = valueSchema(parameter);
  const schema: Schema = list ? { type: 'array', items: value, minItems, maxItems } : value;
  if (nullable && schema.type) schema.type = [schema.type, 'null'];
  if (nullable && Array.isArray(schema.enum)) schema.enum = [...schema.enum, null];
  return { description, ...schema, default: defaultOf(parameter), 'x-powershell-type': typeName };
}

/** The JSON Schema (2020-12) of a script's arguments. */
export function argumentsSchema(signature: Signature): Schema {
  const open = signature.parameters.filter(({ kind }) => kind !== 'closed');
  const names = open.map(({ name }) => name);
  const sets = parameterSets(signature);
  const forms = sets.map(({ name, members, required }) => ({
    title: name,
    required,
    properties: Object.fromEntries(
      names.filter((each) => !members.includes(each)).map((each) => [each, false]),
    ),
  }));
  return {
    type: 'object',
    additionalProperties: Boolean(signature.dynamic || signature.takesRest),
    properties: {
      ...Object.fromEntries(open.map((parameter) => [parameter.name, parameterSchema(parameter)])),
      ...(signature.supportsShouldProcess && shouldProcessProperties),
    },
    required: sets[0]?.required.filter((name) => sets.every(({ required }) => required.includes(name))),
    anyOf: forms.length > 1 ? forms : undefined,
    'x-confirm-impact': signature.confirmImpact === 'High' ? 'High' : undefined,
  };
}
