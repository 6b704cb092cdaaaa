import type { StreamRecord } from '../../../../contracts/index.ts';
import type { Answer } from '../../calls/call.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { type HttpAnswer, jsonAnswer } from '../../http/route.ts';
import { structuredError } from '../../http/structured-error.ts';
import { writingOrder } from './writing-order.ts';

export function writeRun(answer: Answer, id: string): HttpAnswer {
  if (!answer.problem) return jsonAnswer(`{"id":"${id}",${resultMembers(answer, id)}}`);
  const { faults } = answer.problem;
  if (faults) return problemDocument(answer.problem, id, `"faults":${JSON.stringify(faults)}`);
  return problemDocument(answer.problem, id, answer.output && resultMembers(answer, id));
}

export function resultMembers({ output: run, languageMode, durationMs }: Answer, id: string): string {
  const streams: Record<StreamRecord['stream'], string[]> = {
    verbose: [],
    debug: [],
    warning: [],
    information: [],
  };
  for (const { stream, message } of run?.records ?? []) streams[stream].push(message);
  const errors = run?.errors.map((error) => structuredError(error, id)) ?? [];
  const rest = JSON.stringify({ errors, streams, order: run && writingOrder(run), languageMode, durationMs });
  // Each object is JSON already. Parsing it again would round large integers.
  return `"output":[${run?.output.join(',') ?? ''}],${rest.slice(1, -1)}`;
}
