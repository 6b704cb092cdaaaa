// Reads text files in the encodings that users save them in, escapes text for CliXml, and suggests the name that a typo meant.
export { escapeText, unescapeText } from './clixml-text.ts';
export { decodeScript, decodeText, TextError } from './decode.ts';
export { nearestName } from './nearest-name.ts';
export { describeReadError, type ReadFile, readSmallFile, readSmallTextFile, readTextFile } from './read.ts';
