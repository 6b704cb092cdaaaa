import type { ErrorObject } from 'ajv';
import { validators } from '../../../contracts/index.ts';
import { labelOf, type Path, type Report } from './report.ts';

const validatorOf = validators('filling');

/** Fills in the defaults of the named contract, and reports each rule of it that the value breaks. */
export function checkValue(value: unknown, contractName: string, report: Report): void {
  const validate = validatorOf(contractName);
  if (validate(value)) return;
  for (const error of validate.errors ?? []) {
    const path = pathOf(error);
    // One error a value: ajv also lists each alternative that the value is not.
    if (!report.isFaulty(path)) report.error(path, `${labelOf(path)} ${describe(error)}.`);
  }
}

function pathOf({ instancePath, params }: ErrorObject): Path {
  const parts = instancePath.split('/').slice(1);
  const path = parts.map((part) => (/^\d+$/.test(part) ? Number(part) : part));
  return params.missingProperty ? [...path, params.missingProperty] : path;
}

function describe({ keyword, params, message }: ErrorObject): string {
  switch (keyword) {
    case 'required':
      return 'is missing';
    case 'minimum':
      return `must be at least ${params.limit}`;
    case 'exclusiveMinimum':
      return `must be more than ${params.limit}`;
    case 'maximum':
      return `must be at most ${params.limit}`;
    case 'minLength':
      return `must have at least ${params.limit} characters`;
    case 'maxLength':
      return `must have at most ${params.limit} characters`;
    case 'minItems':
      return 'must not be empty';
    case 'minProperties':
    case 'maxProperties':
      return 'must have exactly one field';
    case 'pattern':
      return params.pattern.includes('\\u0000')
        ? 'must not hold line breaks or other control characters'
        : `must be a plain name that matches ${params.pattern}`;
    default:
      return message ?? 'is not valid';
  }
}
