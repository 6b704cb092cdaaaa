export type { Diagnosis } from './diagnosis.ts';
export { examine } from './examine.ts';
