// Puts *** in place of given values in all that a run sends back. It stops accidents, not a script that means to leak.
export { runMasked } from './run-masked.ts';
export { maxMaskedBytes } from './spellings.ts';
