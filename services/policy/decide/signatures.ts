import { LRUCache } from 'lru-cache';
import { type Fault, type GateRequest, notRun, problem, type Signature } from '../../../contracts/index.ts';
import { checkArguments } from '../../../libs/access/script-parameters/index.ts';
import { readSignature, tryPatterns } from '../../../libs/pwsh/workers/index.ts';
import type { Parser } from '../parts/parser.ts';
import { type Refused, refuse } from './decision.ts';

const maxNamedFaults = 5;

/** Undefined when there is no fault. */
export function refuseArguments(faults: Fault[]): Refused | undefined {
  if (faults.length === 0) return undefined;
  const named = faults.slice(0, maxNamedFaults).map(({ message }) => message);
  const detail = [...named, ...(faults.length > named.length ? ['See faults for more.'] : [])].join(' ');
  return refuse(problem('invalid-arguments', detail, { faults }), {
    action: 'scriptFailed',
    reason: 'badArguments',
  });
}

/** The parameters and help of stored scripts, remembered by hash. */
export class Signatures {
  private readonly known = new LRUCache<string, Signature>({
    maxSize: 16 << 20,
    sizeCalculation: (signature) => JSON.stringify(signature).length + 200,
  });

  constructor(private readonly parser: Parser) {}

  /** Undefined when no parser gave an answer. */
  async read({ caller, startBy }: GateRequest, hash: string, text: string): Promise<Signature | undefined> {
    const signature =
      this.known.get(hash) ??
      (await this.parser.withWorker(caller.id, startBy, (worker) => readSignature(worker, text)));
    if (signature && !this.known.has(hash)) this.known.set(hash, signature);
    return signature;
  }

  /** Undefined lets the script run with these arguments. */
  async check(request: GateRequest, hash: string, text: string, json: string): Promise<Refused | undefined> {
    const signature = await this.read(request, hash, text);
    const faults =
      signature &&
      (await checkArguments(signature, json, (trials) =>
        this.parser.withWorker(request.caller.id, request.startBy, (worker) => tryPatterns(worker, trials)),
      ));
    if (!faults) return refuse(notRun('No parser checked the arguments in time.'));
    return refuseArguments(faults);
  }
}
