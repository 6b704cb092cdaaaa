import type { LocalDataReader } from '../../../libs/pwsh/workers/index.ts';

/** Gives a command PowerShell's parser, and closes it afterwards. Its process starts only if a data file is read. */
export async function withDataParser<T>(use: (parser: LocalDataReader) => Promise<T>): Promise<T> {
  const pwsh = await import('../../../libs/pwsh/workers/index.ts');
  const reader = new pwsh.LocalDataReader(console.error);
  try {
    return await use(reader);
  } finally {
    await reader.close();
  }
}
