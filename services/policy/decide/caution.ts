import { type GateRequest, notRun, problem, type RunOptions } from '../../../contracts/index.ts';
import { type Refused, refuse } from './decision.ts';
import type { Signatures } from './signatures.ts';

function refuseOver(field: string, message: string): Refused {
  return refuse(problem('invalid-arguments', message, { faults: [{ field, message }] }), {
    action: 'scriptFailed',
    reason: 'badArguments',
  });
}

/** Refuses a dry run that would be a real one, and a script of high impact that the caller wants to be asked about. */
export async function checkCaution(
  signatures: Signatures,
  request: GateRequest,
  { dryRun, refuseHighImpact }: RunOptions,
  { hash, text }: { hash: string; text: string },
): Promise<Refused | undefined> {
  if (!dryRun && !(refuseHighImpact && /ConfirmImpact/i.test(text))) return undefined;
  const signature = await signatures.read(request, hash, text);
  if (!signature) return refuse(notRun("No parser read the script's parameters in time."));
  if (!dryRun)
    return signature.confirmImpact === 'High'
      ? refuseOver('Confirm', 'The script declares a high impact, so it needs a confirmation.')
      : undefined;
  const takesWhatIf = signature.parameters.some(({ name, aliases = [] }) =>
    [name, ...aliases].some((one) => one.toLowerCase() === 'whatif'),
  );
  return signature.supportsShouldProcess || takesWhatIf
    ? undefined
    : refuseOver('WhatIf', 'The script does not support WhatIf, so it has no dry run. Nothing was run.');
}
