// Puts *** in place of given values in all that a run sends back. It stops accidents, not a script that means to leak.
export { Masker } from './masker.ts';
export { type Masks, masksOfSecrets } from './masks.ts';
export { runMasked } from './run-masked.ts';
export { base64Spellings, maxMaskedBytes } from './spellings.ts';
