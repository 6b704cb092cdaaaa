import type { Reply } from './generated/types.ts';

/** PowerShell's name for the mode, as answers and audit records spell it. */
export function languageMode(fullLanguage: boolean): NonNullable<Reply['languageMode']> {
  return fullLanguage ? 'FullLanguage' : 'ConstrainedLanguage';
}
