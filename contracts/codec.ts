import type { ValidateFunction } from 'ajv';
import { validators } from './schemas.ts';

const validatorOf = validators();

export interface Contract<T> {
  /** Parses JSON that came from another process, and throws unless it fits the schema. */
  parse(json: string): T;
  /** Loads the validator now, so that the first request does not pay for it. */
  prepare(): void;
}

/** The parser for one named shape of the schemas, such as Reply. */
export function contract<T>(name: string): Contract<T> {
  let compiled: ValidateFunction<T> | undefined;
  const prepare = (): ValidateFunction<T> => {
    compiled ??= validatorOf<T>(name);
    return compiled;
  };
  return {
    prepare,
    parse(json: string): T {
      const value: unknown = JSON.parse(json);
      const validate = prepare();
      if (validate(value)) return value;
      const [first] = validate.errors ?? [];
      throw new Error(`Not a valid ${name}: ${first?.instancePath} ${first?.message}.`);
    },
  };
}
