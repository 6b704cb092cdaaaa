// Checks the settings, this machine and the running gateway, and says what to do about each problem.
export type { Diagnosis } from './diagnosis.ts';
export { examine } from './examine.ts';
