import { contract, type JobEvent, type RunOptions, type RunOutput } from '../../../contracts/index.ts';
import type { RunListeners, RunResult } from '../../../libs/pwsh/workers/index.ts';
import { Masker } from './masker.ts';
import type { Masks } from './masks.ts';

const runOutputs = contract<RunOutput>('RunOutput');
/** How long live output waits for the rest of what may be a value. */
const holdMs = 1000;

function maskResult(result: RunResult, masker: Masker): RunResult {
  const message = result.message && masker.text(result.message);
  const refusals = result.refusals.map((refusal) =>
    'command' in refusal
      ? { command: masker.text(refusal.command) }
      : 'host' in refusal
        ? { ...refusal, host: masker.text(refusal.host) }
        : { ...refusal, path: masker.text(refusal.path) },
  );
  if (result.outcome === 'lost') return { ...result, refusals, message: message ?? '' };
  try {
    const output = result.output && JSON.stringify(masker.output(runOutputs.parse(result.output)));
    return { ...result, refusals, message, output };
  } catch {
    return { outcome: 'lost', refusals, message: "The worker's output cannot be read." };
  }
}

/** Calls `run`, and masks the values and words in its live events and in its result. */
export async function runMasked(
  { values, words }: Masks,
  format: RunOptions['format'],
  listeners: RunListeners,
  run: (listeners: RunListeners) => Promise<RunResult>,
): Promise<RunResult> {
  if (values.length + words.length === 0) return run(listeners);
  const masker = new Masker(values, format, words);
  const { onEvent: send } = listeners;
  let timer: NodeJS.Timeout | undefined;
  const onEvent = (event: JobEvent): void => {
    masker.add(event, (each) => send?.(each));
    if (masker.isHolding) {
      timer ??= setTimeout(() => {
        timer = undefined;
        masker.hurry();
      }, holdMs);
    } else {
      clearTimeout(timer);
      timer = undefined;
    }
  };
  try {
    return maskResult(await run({ ...listeners, onEvent: send && onEvent }), masker);
  } finally {
    clearTimeout(timer);
    masker.end();
  }
}
