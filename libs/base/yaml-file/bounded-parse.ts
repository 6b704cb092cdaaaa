import { Composer, type CST, type Document, type ErrorCode, Lexer, type LineCounter, Parser } from 'yaml';

/** Far more than any document may have, and far less than overflows the stack. */
const maxOpenNodes = 200;
/** More than fit in an item. */
const maxEntries = 500_000;
const maxFaults = 1000;

export interface Fault {
  code: ErrorCode;
  offset: number;
}

export interface Parse {
  documents: Document.Parsed[];
  /** Those that belong to none of the documents. */
  faults: Fault[];
  /** Why the rest of the text was not read. */
  halt?: ParseStopped;
}

class ParseStopped extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

/** The parser's warnings count too: an unknown tag, for one, silently drops a part of the value. */
export function faultsOf({ errors, warnings }: Pick<Document, 'errors' | 'warnings'>): Fault[] {
  return [...errors, ...warnings].map(({ code, pos }) => ({ code, offset: pos[0] }));
}

/** Stops where the text shows itself unusable, since each bracket and each mistake costs up to a kilobyte. */
export function parseBounded(text: string, lines: LineCounter): Parse {
  // Repeated fields are reported with the other mistakes of their document.
  const composer = new Composer({ resolveKnownTags: false, uniqueKeys: false });
  const parser = new Parser(lines.addNewLine);
  const documents: Document.Parsed[] = [];
  let faultCount = 0;
  const countFault = (): void => {
    if (++faultCount > maxFaults)
      throw new ParseStopped(
        `There are over ${maxFaults} syntax errors, so the rest is not read.`,
        parser.offset,
      );
  };
  // The library has no option for a limit, and composes a whole document in one call.
  const hook = composer as unknown as { onError(...fault: unknown[]): void };
  const record = hook.onError;
  hook.onError = (...fault) => {
    countFault();
    record(...fault);
  };
  const compose = (tokens: Iterable<CST.Token>): void => {
    for (const token of tokens) {
      if (token.type === 'error') countFault();
      documents.push(...composer.next(token));
    }
  };

  let halt: ParseStopped | undefined;
  let entries = 0;
  lines.addNewLine(0);
  try {
    for (const lexeme of new Lexer().lex(text)) {
      compose(parser.next(lexeme));
      if (lexeme === '---') entries = 0;
      if (lexeme.length === 1 && ',-:?[{'.includes(lexeme) && ++entries > maxEntries)
        throw new ParseStopped(`The document has over ${maxEntries} entries. Split it up.`, parser.offset);
      if (parser.stack.length > maxOpenNodes)
        throw new ParseStopped('Not valid YAML. It is nested too deeply.', parser.offset);
    }
    compose(parser.end());
  } catch (error) {
    if (!(error instanceof ParseStopped)) throw error;
    halt = error;
  }
  const pending = faultsOf(composer.streamInfo());
  documents.push(...composer.end());
  return { documents, faults: halt || documents.length === 0 ? pending : [], halt };
}
