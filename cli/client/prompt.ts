import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { usageError } from './exit-codes.ts';

export const canAsk = (): boolean => process.stdin.isTTY === true;

/** One line from the terminal. */
export async function ask(question: string, { hidden }: { hidden: boolean }): Promise<string> {
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: hidden, historySize: 0 });
  process.stderr.write(question);
  try {
    return await new Promise<string>((resolve, reject) => {
      terminal.once('line', resolve).once('close', () => reject(usageError('No answer was given.')));
    });
  } finally {
    terminal.close();
    if (hidden) process.stderr.write('\n');
  }
}
