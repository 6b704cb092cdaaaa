import type { Fault, RunInput, Signature } from '../../../contracts/index.ts';
import { nearestName } from '../../base/text/index.ts';
import { maxValues } from './exact-json.ts';
import { givenArguments } from './given-arguments.ts';
import { matchName } from './names.ts';

const maxFaults = 100;
const maxNameLength = 64;
const safeguards = /^[-–—―]?(WhatIf|wi|Confirm|cf)$/i;
const rule = 'A script with runAs takes only the parameters that it declares, WhatIf and Confirm.';

function faultOfName(signature: Signature, name: string): Fault | undefined {
  const field = name.slice(0, maxNameLength);
  const [parameter, another] = matchName(signature, name);
  const fault = (message: string): Fault => ({ field, message });
  if (another) return fault(`${JSON.stringify(field)} may mean several parameters. ${rule}`);
  if (parameter?.kind === 'closed')
    return fault(`${parameter.name} is a [${parameter.typeName}], which takes no value from a caller.`);
  if (parameter && signature.parameters.includes(parameter)) return undefined;
  if (safeguards.test(parameter?.name ?? name)) return undefined;
  const nearest = nearestName(
    field,
    signature.parameters.map((each) => each.name),
  );
  return fault(
    `The script has no parameter ${JSON.stringify(field)}. ${nearest ? `Did you mean ${nearest}?` : rule}`,
  );
}

/** All that an input holds besides plain data for the script's own param() block, WhatIf and Confirm. */
export function undeclaredInput(signature: Signature, input: RunInput): Fault[] {
  const { json: _json, values: _values, streams = [], ...others } = input;
  const given = givenArguments(input);
  if (!given) return [{ field: '', message: `The arguments hold more than ${maxValues} values.` }];
  const faults: Fault[] = [
    ...Object.keys(others).map((field) => ({ field, message: `${field} is not taken. ${rule}` })),
    ...streams
      .filter(({ isForm }) => !isForm)
      .map(({ name }) => ({
        field: name.slice(0, maxNameLength),
        message: `A file or a raw body is not taken. ${rule}`,
      })),
  ];
  for (const [name] of given) {
    if (faults.length >= maxFaults) break;
    const fault = faultOfName(signature, name);
    if (fault) faults.push(fault);
  }
  return faults.slice(0, maxFaults);
}
