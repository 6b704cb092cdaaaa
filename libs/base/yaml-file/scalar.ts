import type { Schema } from './schema.ts';
import { oneOf } from './wording.ts';

export const invisible = /(?! )[\p{Z}\p{Cf}\p{Default_Ignorable_Code_Point}]/u;

const decimal = /^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i;
// One thousand in much of the world, and one in the rest.
const thousandOrOne = /^[1-9]\d{0,2}\.\d{3}$/;

/** The value that text stands for in this form, or nothing when it does not fit. */
export function readScalar(text: string, form: Schema): unknown {
  const word = text.trim().toLowerCase();
  const choices = choicesOf(form);
  if (choices) return choices.find((choice) => String(choice).toLowerCase() === word);
  switch (form.type) {
    case 'boolean':
      return word === 'true' || word === 'false' ? word === 'true' : undefined;
    case 'integer':
      return decimal.test(word) && !thousandOrOne.test(word) && Number.isSafeInteger(Number(word))
        ? Number(word)
        : undefined;
    case 'number':
      return decimal.test(word) && Number.isFinite(Number(word)) ? Number(word) : undefined;
    case 'object':
    case 'array':
      return undefined;
    default:
      return text;
  }
}

function choicesOf(form: Schema): unknown[] | undefined {
  return form.const === undefined ? form.enum : [form.const];
}

const typeWords = {
  boolean: 'true or false',
  integer: 'a whole number, without separators or units',
  number: 'a number, without separators or units',
  string: 'text',
  array: 'a list',
  object: 'a set of fields',
};

export function describeForms(forms: Schema[]): string {
  return oneOf(
    forms.flatMap((form): unknown[] => {
      if (form.properties) return [`a set of fields (${Object.keys(form.properties).join(', ')})`];
      return choicesOf(form) ?? [typeWords[form.type ?? 'string']];
    }),
  );
}
