import { firstCredentialPrefix } from '../../libs/base/service/index.ts';

export interface LogLine {
  level: string;
  text: string;
}

const longestValue = 600;

/** A pino record as a message with its fields. Any other line, such as a crash's, counts as an error. */
export function readServiceLine(line: string): LogLine {
  const record = parseRecord(line);
  if (!record) return { level: line.startsWith(firstCredentialPrefix) ? 'info' : 'error', text: line };
  const { level, msg, time: _time, pid: _pid, hostname: _hostname, name: _name, ...fields } = record;
  const details = Object.entries(fields).map(([key, value]) => `${key}=${describe(value)}`);
  return { level: String(level), text: [msg, ...details].filter(Boolean).join('  ') };
}

/** One line whatever the text holds, so that a caller cannot forge a line or drive the terminal. */
export function formatLine(source: string, { level, text }: LogLine, time: Date = new Date()): string {
  const mark = level === 'info' ? '' : `${level}: `;
  const line = `${time.toTimeString().slice(0, 8)} ${source.padEnd(8)} ${mark}${text}`;
  return line.replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

function parseRecord(line: string): Record<string, unknown> | undefined {
  try {
    const record = JSON.parse(line);
    return typeof record.level === 'string' ? record : undefined;
  } catch {
    return undefined;
  }
}

function describe(value: unknown): string {
  const error = value as { message?: unknown; stack?: unknown } | null;
  const shown = error?.stack && typeof error.message === 'string' ? error.message : value;
  const text = typeof shown === 'string' ? shown : JSON.stringify(shown);
  return text.length > longestValue ? `${text.slice(0, longestValue)}…` : text;
}
