import {
  type GateRequest,
  notRun,
  problem,
  type RunOutput,
  type ScriptItem,
} from '../../../contracts/index.ts';
import {
  Denied,
  type GrantResolver,
  scriptHash,
  scriptPin,
  whoRefuses,
} from '../../../libs/access/grant/index.ts';
import { argumentsSchema, type ScriptDescription } from '../../../libs/access/script-parameters/index.ts';
import { holderOf, type LargePayloads } from '../../../libs/bus/index.ts';
import { type Decision, refuse } from './decision.ts';
import type { Signatures } from './signatures.ts';

/** Describes the scripts that the caller may run, or the one that is named. Any other does not exist for them. */
export async function describeScripts(
  request: GateRequest,
  wanted: string | undefined,
  resolver: GrantResolver,
  signatures: Signatures,
  payloads: LargePayloads,
): Promise<Decision> {
  const mayRun = (script: ScriptItem): boolean => {
    const { name, body } = script;
    const grant = resolver.resolve(request.caller, 'restfulv2', { kind: 'stored', name });
    return body !== undefined && !(grant instanceof Denied) && !whoRefuses(grant, name, script);
  };
  const { items } = resolver;
  const scripts = (wanted === undefined ? items.all('Script') : [items.find('Script', wanted) ?? []].flat())
    .filter(mayRun)
    .sort((one, other) => (one.name.toLowerCase() < other.name.toLowerCase() ? -1 : 1));
  if (wanted !== undefined && scripts.length === 0)
    return refuse(problem('script-not-found', 'No stored script that this caller may run has that name.'));

  const described: RunOutput = { output: [], errors: [], records: [] };
  for (const script of scripts) {
    const { name, description, body = '' } = script;
    const signature = await signatures.read(request, scriptHash(body), body);
    if (!signature) return refuse(notRun(`No parser read the parameters of '${name}' in time.`));
    const entry: ScriptDescription = {
      name,
      sha256: scriptPin(script),
      summary: signature.synopsis ?? description,
      description: signature.description,
      parameters: argumentsSchema(signature),
    };
    described.output.push(JSON.stringify(entry));
  }
  const output = await payloads.wrap(JSON.stringify(described), holderOf(request.caller.id, request.caller));
  return { kind: 'done', output, events: [{ action: 'scriptsDescribed' }] };
}
