import type { Item, Signature } from '../../../contracts/index.ts';
import { auditAdvice } from '../script-parameters/index.ts';

export interface SignatureReader {
  readSignature(script: string): Promise<Signature | undefined>;
}

/** The warnings about a script's auditArguments, which take a parser to find. */
export async function auditArgumentWarnings(item: Item, parser: SignatureReader): Promise<string[]> {
  if (item.kind !== 'Script' || !item.auditArguments?.length || item.body === undefined) return [];
  const signature = await parser.readSignature(item.body);
  return signature ? item.auditArguments.flatMap((entry) => auditAdvice(signature, entry) ?? []) : [];
}
