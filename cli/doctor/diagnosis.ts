export interface Diagnosis {
  check: string;
  level: 'ok' | 'unchecked' | 'warning' | 'fault';
  found: string;
  /** What to do. Present for all but ok. */
  advice?: string;
}

export const ok = (check: string, found: string): Diagnosis => ({ check, level: 'ok', found });

const advising =
  (level: Diagnosis['level']) =>
  (check: string, found: string, advice: string): Diagnosis => ({ check, level, found, advice });

export const unchecked = advising('unchecked');
export const warning = advising('warning');
export const fault = advising('fault');

export const problemsOrOk = (troubles: Diagnosis[], check: string, found: string): Diagnosis[] =>
  troubles.length > 0 ? troubles : [ok(check, found)];

export const messageOf = (error: unknown): string =>
  (error as Error).message || String((error as NodeJS.ErrnoException).code ?? error);

/** Without its scheme and credentials. */
export const addressOf = (url: string): string => url.replace(/^.*@|^\w+:\/\//, '').replace(/[/?].*/, '');
