import { notRun, type RunInput, type ScriptItem } from '../../../contracts/index.ts';
import { auditedArguments, undeclaredInput } from '../../../libs/access/script-parameters/index.ts';
import { type GrantedCall, type Refused, refuse } from './decision.ts';
import { refuseArguments, type Signatures } from './signatures.ts';

/** Notes the arguments that the script's item wants audited, and holds those of a script with runAs to its param() block. */
export async function checkStoredArguments(
  signatures: Signatures,
  { request, context }: GrantedCall,
  { runAs, auditArguments = [] }: ScriptItem,
  { hash, text }: { hash: string; text: string },
  readInput: () => Promise<string>,
): Promise<Refused | undefined> {
  if (runAs === undefined && auditArguments.length === 0) return undefined;
  const signature = await signatures.read(request, hash, text);
  if (!signature) return refuse(notRun("No parser read the script's parameters in time."));
  const input: RunInput = JSON.parse(await readInput());
  if (auditArguments.length > 0) {
    context.arguments = auditedArguments(signature, auditArguments, input);
    if (!context.arguments)
      return refuseArguments([{ field: '', message: 'The arguments hold too many values to be audited.' }]);
  }
  return runAs === undefined ? undefined : refuseArguments(undeclaredInput(signature, input));
}
