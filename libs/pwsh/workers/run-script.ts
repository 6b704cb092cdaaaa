import {
  contract,
  type ParameterRule,
  type RunEnd,
  type RunLimits,
  type RunOptions,
  type RunRefusal,
  type RunspaceRights,
  type Work,
} from '../../../contracts/index.ts';
import { LiveFrames, type RunListeners } from './live-frames.ts';
import type { PlacedScript } from './script-files.ts';
import { type Worker, WorkerGone } from './worker.ts';

const runEnds = contract<RunEnd>('RunEnd');
const runRefusals = contract<RunRefusal>('RunRefusal');

/** The worker tells of 16 commands and 64 paths at most. */
const maxRefusals = 80;
const checkEveryMs = 100;
/** The worker reports a time limit itself, with the output so far. This is for when it cannot. */
const timeoutGraceMs = 1500;
/** What PowerShell and .NET take besides the script's own objects. */
const engineBytes = 256 << 20;

export interface RunspaceSpec extends RunspaceRights {
  parameterRules: ParameterRule[];
}

export interface ScriptRun extends Omit<RunOptions, 'parameterCount'> {
  id: string;
  script: string;
  /** Where a stored script lies. */
  file?: PlacedScript;
  /** A RunInput as JSON. */
  input: string;
  /** A RunspaceSpec as JSON. The worker knows it again by its text. */
  runspace: string;
  limits: RunLimits;
  sender?: Work['sender'];
  /** The runspace stays for the worker's next run. */
  keep?: boolean;
}

type Ending =
  /** `output` is a RunOutput as JSON. It is absent when the worker could not send it. */
  | (Omit<RunEnd, 'id' | 'reusable'> & { output?: string })
  | { outcome: 'lost'; message: string; cancelled?: boolean };

/** The relay adds these. A worker cannot. */
interface HostRefusal {
  host: string;
  port?: number;
  reason: string;
}

export type RunResult = Ending & { refusals: (RunRefusal | HostRefusal)[] };

const endedEarly = (fields: Pick<RunEnd, 'outcome' | 'limit' | 'message'>): Ending => ({
  errorCount: 0,
  ...fields,
});

function exceededLimit(worker: Worker, limits: RunLimits): RunEnd['limit'] {
  const { processes, residentBytes } = worker.usage();
  if (processes > limits.maxProcesses) return 'maxProcesses';
  return residentBytes > limits.maxMemoryBytes + engineBytes ? 'maxMemoryBytes' : undefined;
}

function explainCrash(error: unknown): Ending {
  const stderr = error instanceof WorkerGone ? error.stderr : '';
  if (/out ?of ?memory/i.test(stderr)) return endedEarly({ outcome: 'limit', limit: 'maxMemoryBytes' });
  if (/stack overflow/i.test(stderr))
    return endedEarly({ outcome: 'failed', message: 'The script overflowed the stack.' });
  return { outcome: 'lost', message: (error as Error).message };
}

/**
 * Runs a script and holds it to its limits from outside its process. Unless the worker is as it was before,
 * it is gone by the time this resolves. `stillConfined` is asked while the script runs.
 */
export async function runScript(
  worker: Worker,
  run: ScriptRun,
  stillConfined: () => boolean = () => true,
  listeners: RunListeners = {},
): Promise<RunResult> {
  const { limits } = run;
  const killAt = performance.now() + limits.timeoutSeconds * 1000 + timeoutGraceMs;
  let verdict: Ending | undefined;
  const watch = setInterval(() => {
    const limit = performance.now() > killAt ? 'timeoutSeconds' : exceededLimit(worker, limits);
    if (limit) verdict ??= endedEarly({ outcome: 'limit', limit });
    else if (!stillConfined())
      verdict ??= { outcome: 'lost', message: "The gateway's own files were replaced during the run." };
    if (verdict) void worker.end();
  }, checkEveryMs);

  const cancel = (): void => {
    verdict ??= { outcome: 'lost', message: 'The run was cancelled.', cancelled: true };
    void worker.end();
  };
  if (listeners.stop?.aborted) cancel();
  listeners.stop?.addEventListener('abort', cancel);

  const liveFrames = new LiveFrames(worker, listeners, 6 * limits.maxOutputBytes + (1 << 20));
  const refusals: RunRefusal[] = [];
  const onNotice = (head: string): void => {
    if (liveFrames.handle(head)) return;
    if (refusals.length >= maxRefusals) throw new Error('The worker told of too many refusals.');
    refusals.push(runRefusals.parse(head));
  };

  let reusable = false;
  try {
    // JSON may write a byte of output in six.
    const maxReplyBytes = Math.min(6 * limits.maxOutputBytes + (1 << 20), 500 << 20);
    const { head, body } = await worker.request(
      { op: 'run', ...run, live: listeners.onEvent !== undefined },
      maxReplyBytes,
      onNotice,
    );
    const { id, reusable: clean, ...end } = runEnds.parse(head);
    if (id !== run.id) throw new Error('The worker answered for another run.');
    reusable = clean;
    const limit = end.limit ?? (clean ? undefined : exceededLimit(worker, limits));
    if (verdict) return { ...verdict, refusals };
    return { ...end, ...(limit ? { outcome: 'limit', limit } : {}), output: body, refusals };
  } catch (error) {
    return { ...(verdict ?? explainCrash(error)), refusals };
  } finally {
    clearInterval(watch);
    listeners.stop?.removeEventListener('abort', cancel);
    if (!liveFrames.end() || !reusable || verdict) await worker.end();
  }
}
