export { decodeScript, decodeText, TextError } from './decode.ts';
export { nearestName } from './nearest-name.ts';
export { describeReadError, type ReadFile, readSmallFile, readSmallTextFile, readTextFile } from './read.ts';
