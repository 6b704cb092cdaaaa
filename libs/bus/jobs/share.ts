import type { ShareUsedUp } from '../stores/shares.ts';

/** Names the share, and says what to do. */
export const jobShareAdvice = ({ message }: ShareUsedUp): string =>
  `This caller's share of the job store is used up (jobs.maxStoredBytesPerCaller): ${message}. Remove finished jobs, or wait until they expire.`;
