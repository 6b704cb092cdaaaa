import type { ErrorCode } from 'yaml';
import { invisible } from './scalar.ts';

const quoteIt = 'Put the value in single quotes.';
const tag = `A value that starts with ! is a YAML tag. ${quoteIt}`;
const indentation = 'Check the indentation, and put a value that holds ": " in single quotes.';

// The parser's own messages repeat parts of the source, which may be secret.
const explanations: Partial<Record<ErrorCode, string>> = {
  BAD_ALIAS: `A value that starts with * or & is a YAML alias or anchor. ${quoteIt}`,
  BAD_COLLECTION_TYPE: tag,
  BAD_DIRECTIVE: 'A line that starts with % is a YAML directive, and this one is not known.',
  BAD_DQ_ESCAPE: 'In double quotes a backslash starts an escape. Use single quotes.',
  BAD_INDENT: 'The indentation does not line up, or a [ or { above is not closed.',
  BAD_SCALAR_START: `A value cannot start with this character. ${quoteIt}`,
  BLOCK_AS_IMPLICIT_KEY: `A field cannot start here. ${indentation}`,
  BLOCK_IN_FLOW: 'A [ or { is not closed, or a comma is missing inside it.',
  KEY_OVER_1024_CHARS: 'A field name is too long.',
  MISSING_CHAR: 'Something is missing: a closing quote or bracket, a comma, or ": " after a field name.',
  MULTILINE_IMPLICIT_KEY: 'This line is not of the form "name: value". A space must follow the colon.',
  RESOURCE_EXHAUSTION: 'It is nested too deeply.',
  TAB_AS_INDENT: 'A tab is used for indentation. Use spaces.',
  TAG_RESOLVE_FAILED: tag,
};

export function explainSyntaxError(code: ErrorCode, sourceLine: string = ''): string {
  const explanation = pastingFault(sourceLine) ?? explanations[code];
  return `Not valid YAML. ${explanation ?? 'Check the indentation, quotes and brackets here.'}`;
}

/** What comes along from a web page or a chat, and would be hard to see from the parser's complaint. */
function pastingFault(line: string): string | undefined {
  if (line.startsWith('```')) return 'Remove this Markdown code fence.';
  return invisible.test(line)
    ? 'This line holds a no-break space or another invisible character.'
    : undefined;
}
