// Reads text files in the encodings that users save them in, escapes text for CliXml, and suggests the name that a typo meant.
export { escapeText, unescapeText } from './clixml-text.ts';
export { decodeAsPowerShell, decodeScript, decodeText, TextError } from './decode.ts';
export { nearestName } from './nearest-name.ts';
export {
  describeReadError,
  type ReadFile,
  readSmallFile,
  readSmallTextFile,
  readTextFile,
  StillOpen,
  TooLarge,
} from './read.ts';
export { savedForms } from './saved-forms.ts';
