import type { Grant } from '../api/types.ts';

const times = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export function timeText(iso: string): string {
  const time = Date.parse(iso);
  return Number.isNaN(time) ? iso : times.format(time);
}

export const countText = (count: number): string => count.toLocaleString();

export function durationText(ms: number): string {
  const units = [
    [86_400_000, 'd'],
    [3_600_000, 'h'],
    [60_000, 'min'],
    [1000, 's'],
  ] as const;
  const [size, unit] = units.find(([least]) => ms >= least) ?? [1, 'ms'];
  return `${(ms / size).toLocaleString(undefined, { maximumFractionDigits: ms < 10 * size ? 1 : 0 })} ${unit}`;
}

export function bytesText(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  const unit = ['bytes', 'KiB', 'MiB', 'GiB'][power];
  return `${(bytes / 1024 ** power).toLocaleString(undefined, { maximumFractionDigits: 1 })} ${unit}`;
}

/** Any JSON value, for reading. */
export function valueText(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (Array.isArray(value) && value.every((entry) => typeof entry === 'string')) return value.join(', ');
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** "maxOutputBytes" as "Max output bytes". */
export function wordsOf(name: string): string {
  const words = name.replace(
    /([a-z\d])([A-Z])(?=[a-z])/g,
    (_all, end, start) => `${end} ${start.toLowerCase()}`,
  );
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function sandboxText(sandbox: Grant['sandbox']): string {
  if (sandbox === 'host') return 'The whole machine';
  const { read = [], write = [], hosts = [], network } = sandbox ?? {};
  const parts = [
    read.length > 0 && `Reads ${read.join(', ')}`,
    write.length > 0 && `Writes ${write.join(', ')}`,
    network ? 'Has the network' : hosts.length > 0 ? `Reaches only ${hosts.join(', ')}` : 'No network',
  ];
  return parts.filter(Boolean).join('. ');
}

export const linesOf = (text: string): string[] =>
  text
    .split(/\r?\n/)
    .map((line) => line.trim())
    .filter(Boolean);
