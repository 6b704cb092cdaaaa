import { destination, type Logger, pino } from 'pino';
import type { Settings } from '../../../contracts/index.ts';

export type Log = Logger;

/** JSON lines on standard output. Callers' text goes in fields, never in the message. */
export function createLog(name: string, level: Settings['logLevel'] | 'silent'): Log {
  // Written at once: lines that wait at exit would be tried for ever if their reader has gone.
  const output = destination({ sync: true });
  return pino(
    {
      name,
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label: string) => ({ level: label }) },
    },
    output,
  );
}
