import type { LocalDataReader } from '../../../libs/pwsh/workers/index.ts';

/** Lends PowerShell's parser to a command. Its process starts only if a data file is read. */
export async function withDataParser<T>(use: (parser: LocalDataReader) => Promise<T>): Promise<T> {
  const pwsh = await import('../../../libs/pwsh/workers/index.ts');
  const reader = new pwsh.LocalDataReader(console.error);
  try {
    return await use(reader);
  } finally {
    await reader.close();
  }
}
