import type { Fault, LoggedRecord, LogReport, Verdict } from '../../../libs/audit/log/index.ts';

const invisible = new Set(['v', 'id', 'time', 'action', 'seq', 'hash']);

/** Writes as JSON escapes whatever could move a cursor, hide text or turn it round. */
function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  );
}

export const safeJson = (value: unknown): string => escapeControls(JSON.stringify(value));

/** A value with a space, a quote or = is quoted, so that it cannot pass for further fields. */
const word = (value: unknown): string =>
  typeof value === 'string' && /^[\w.:/\\@-]+$/.test(value) ? value : safeJson(value);

export function recordText(record: LoggedRecord): string {
  const fields = Object.entries(record).filter(([name]) => !invisible.has(name));
  return [
    word(record.time),
    word(record.action),
    ...fields.map(([name, value]) => `${word(name)}=${word(value)}`),
  ].join(' ');
}

const faultLine = ({ file, line, kind, message }: Fault): string => `${file}:${line}: ${kind}: ${message}`;

function logLines(log: LogReport): string[] {
  const { folder, faults, records, removedThrough, signedThrough, signedAt, unsigned } = log;
  if (faults.length > 0) return [`${folder}: NOT intact`, ...faults.map(faultLine)];
  const notes = [
    removedThrough > 0 && `Retention removed the records up to ${removedThrough}.`,
    unsigned > 0 &&
      `Not covered by a checkpoint yet: records ${signedThrough + 1} to ${signedThrough + unsigned}.`,
    log.endsInHalfLine && 'It ends in half a line, as during a write or after a crash.',
    !log.witnessed &&
      'No checkpoint from elsewhere was given, so a rollback of the whole folder would not show.',
  ];
  return [
    `${folder}: intact, ${records} records, signed through record ${signedThrough} at ${signedAt}`,
    ...notes.flatMap((note) => (note ? `  ${note}` : [])),
  ];
}

export const verdictText = ({ logs, faults }: Verdict): string =>
  [...logs.flatMap(logLines), ...faults.map(faultLine)].map(escapeControls).join('\n');
