import {
  type Contract,
  contract,
  type PatternVerdicts,
  type Signature,
  type TextTrial,
} from '../../../contracts/index.ts';
import type { Worker } from './worker.ts';

const signatures = contract<Signature>('Signature');
const patternVerdicts = contract<PatternVerdicts>('PatternVerdicts');

const timeoutMs = 20_000;
const maxReplyBytes = 16 << 20;

/** Undefined when the parser gave no answer, and is gone. */
async function ask<T>(worker: Worker, request: object, shape: Contract<T>): Promise<T | undefined> {
  const tooSlow = setTimeout(() => void worker.end(), timeoutMs);
  try {
    return shape.parse((await worker.request(request, maxReplyBytes)).head);
  } catch {
    await worker.end();
    return undefined;
  } finally {
    clearTimeout(tooSlow);
  }
}

export async function readSignature(worker: Worker, script: string): Promise<Signature | undefined> {
  const signature = await ask(worker, { op: 'signature', script }, signatures);
  if (signature?.loaded) void worker.end();
  return signature;
}

export async function tryPatterns(
  worker: Worker,
  trials: TextTrial[],
): Promise<PatternVerdicts['verdicts'] | undefined> {
  return (await ask(worker, { op: 'patterns', trials }, patternVerdicts))?.verdicts;
}
