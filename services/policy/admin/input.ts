import {
  type AdminRequest,
  type ItemKind,
  knownKind,
  ProblemError,
  problem,
  type WrittenKind,
  writtenKinds,
} from '../../../contracts/index.ts';
import { faultsOf } from '../../../libs/access/items/index.ts';
import { type Finding, unknownName } from '../../../libs/base/yaml-file/index.ts';
import { fail } from './call.ts';

const maxFaults = 1000;

/** The body as a JSON object; a missing body counts as {}. Ingress has already limited its depth. */
export function bodyOf({ body }: AdminRequest): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(body?.trim() || '{}');
  } catch (error) {
    // The parser's own words may quote a secret.
    const position = /at position \d+/.exec((error as Error).message);
    fail('bad-json', `The body is not valid JSON${position ? ` ${position[0]}` : ''}.`);
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    fail('bad-request', 'The body must be a JSON object.');
  return value as Record<string, unknown>;
}

export function rejectErrors(findings: Finding[]): void {
  const faults = faultsOf(findings, 'error');
  if (!faults[0]) return;
  const more = faults.length > 1 ? ` There are ${faults.length} mistakes in all.` : '';
  throw new ProblemError(
    problem('invalid-fields', faults[0].message + more, { faults: faults.slice(0, maxFaults) }),
  );
}

export function kindNamed(written: string = ''): WrittenKind {
  return knownKind(written) ?? fail('item-not-found', unknownName('kind', written, writtenKinds));
}

/** Empty for a local identity, and undefined when the query does not say. */
export function issuerNamed({ query: { issuer } }: AdminRequest, kind: ItemKind): string | undefined {
  if (issuer !== undefined && kind !== 'Identity')
    fail('bad-request', 'issuer goes only with the kind Identity.');
  return issuer;
}
