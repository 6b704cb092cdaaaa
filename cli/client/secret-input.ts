import { maxSecretBytes, secretInText } from '../../libs/access/items/index.ts';
import { decodeText } from '../../libs/base/text/index.ts';
import { usageError } from './exit-codes.ts';
import { ask, canAsk } from './prompt.ts';

/** Room for the largest value in UTF-32. The gateway checks the exact size. */
const maxInputBytes = maxSecretBytes * 4 + 12;

async function readPiped(): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > maxInputBytes) throw usageError(`The value is larger than ${maxSecretBytes} bytes.`);
  }
  try {
    return secretInText(decodeText(Buffer.concat(chunks)));
  } catch (error) {
    throw usageError(`Standard input is not text. ${(error as Error).message} Store bytes as base64.`);
  }
}

async function readTyped(question: string): Promise<string> {
  const line = await ask(question, { hidden: true });
  if (line.startsWith('-----BEGIN '))
    throw usageError(
      'The prompt takes one line. Give a key from its file, with < FILE. Nothing was changed.',
    );
  return line;
}

/** A secret's value from standard input: a hidden line at a terminal, or else all of it, read like a secret's file. */
export async function readSecretInput(question: string): Promise<string> {
  const value = await (canAsk() ? readTyped(question) : readPiped());
  if (value.trim() === '') throw usageError('The value on standard input is empty. Nothing was changed.');
  return value;
}
