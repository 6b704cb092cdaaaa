import { type GateRequest, notRun, type Operation, type Work } from '../../../contracts/index.ts';
import { SealingKey } from '../../../libs/access/sealing/index.ts';
import {
  mayHaveSecureParameter,
  namesSecureType,
  secureNamesOf,
  secureValuesIn,
} from '../../../libs/access/secure-arguments/index.ts';
import type { PolicyParts } from '../parts/index.ts';
import { type Refused, refuse } from './decision.ts';
import type { Signatures } from './signatures.ts';

type Parts = Pick<PolicyParts, 'payloads' | 'storeKey'>;
type ScriptOperation = Extract<Operation, { input: unknown }>;

/** A request's RunInput as JSON, whether or not it came sealed. */
export async function readInput(
  { payloads, storeKey }: Parts,
  { caller }: GateRequest,
  { input, sealedFor }: ScriptOperation,
): Promise<string> {
  const text = await payloads.unwrap(input);
  return sealedFor ? new SealingKey(storeKey.inputKey(sealedFor, caller.id)).open(text) : text;
}

/** The input as the work carries it: in the clear only when nothing in it can be secure. */
export async function inputForWork(
  parts: Parts,
  signatures: Signatures,
  request: GateRequest,
  operation: ScriptOperation,
  script: { text: string; hash: string },
): Promise<Pick<Work, 'input' | 'sealedInput'> | Refused> {
  const { input, sealedFor, options } = operation;
  if (!sealedFor && options.parameterCount === 0) return { input };

  const needsNames = mayHaveSecureParameter(script.text);
  const signature = needsNames
    ? await signatures.read(request, script.hash, script.text)
    : { parameters: [] };
  if (!signature) return refuse(notRun("No parser read the script's parameters in time."));
  const names = secureNamesOf(signature);
  // A large input stays as it is, so that the store holds no second copy.
  if (sealedFor && (namesSecureType(script.text) || 'object' in input)) return { input, sealedInput: names };
  if (!sealedFor && !needsNames) return { input };

  const text = await readInput(parts, request, operation);
  const isSecure = secureValuesIn(JSON.parse(text), names).length > 0;
  if (sealedFor) return isSecure ? { input, sealedInput: names } : { input: { text } };
  return isSecure
    ? refuse(notRun('A secure argument came unsealed, from a service that has not been upgraded yet.'))
    : { input };
}
