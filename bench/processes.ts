import { readFileSync } from 'node:fs';
import { readState } from '../cli/dev/state-file.ts';
import { processTree } from '../libs/pwsh/workers/index.ts';

export interface Memory {
  /** Counts a page that processes share once for each of them. */
  residentMb: number;
  /** Counts it once. */
  proportionalMb: number;
  processes: number;
}

/** Empty for a process that has ended meanwhile. */
function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const fieldInMb = (text: string, field: string): number =>
  Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(text)?.[1] ?? 0) / 1024;

export function megabytesOf(pid: number, field: 'VmRSS' | 'VmHWM'): number {
  return fieldInMb(readProc(`${pid}/status`), field);
}

export const residentMbOf = (pids: number[]): number =>
  Math.round(sum(pids.map((pid) => megabytesOf(pid, 'VmRSS'))));

export function memoryOf(root: number): Memory {
  const sums = processTree(root).map(({ pid }) => readProc(`${pid}/smaps_rollup`));
  const total = (field: string): number => Math.round(sum(sums.map((text) => fieldInMb(text, field))));
  return { residentMb: total('Rss'), proportionalMb: total('Pss'), processes: sums.length };
}

export const describeMemory = ({ residentMb, proportionalMb, processes }: Memory): string =>
  `${residentMb} MB RSS, ${proportionalMb} MB PSS, ${processes} processes`;

/** The processes of a running `dev`, by what they are. The benchmark itself is the client. */
export function partsOf(dataDir: string): Record<string, number[]> {
  const { pids } = readState(dataDir);
  const below = (pid: number = 0): number[] =>
    processTree(pid).flatMap((entry) => (entry.pid === pid ? [] : [entry.pid]));
  const own = Object.entries(pids).map(([name, pid]) => [name, [pid]]);
  return {
    client: [process.pid],
    ...Object.fromEntries(own),
    'parse workers': below(pids.policy),
    'run workers': below(pids.executor),
  };
}

/** What these processes have spent on a processor so far. The kernel counts it in hundredths of a second. */
export function processorMs(pids: number[]): number {
  const ticks = pids.flatMap((pid) => readProc(`${pid}/stat`).replace(/.*\) /s, '').split(' ').slice(11, 13));
  return sum(ticks.map(Number)) * 10;
}
