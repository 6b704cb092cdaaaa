// Reads text files in the encodings that users save them in, and suggests the name that a typo meant.
export { decodeScript, decodeText, TextError } from './decode.ts';
export { nearestName } from './nearest-name.ts';
export { describeReadError, type ReadFile, readSmallFile, readSmallTextFile, readTextFile } from './read.ts';
