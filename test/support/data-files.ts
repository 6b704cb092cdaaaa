import { afterAll } from 'vitest';
import { DataFiles } from '../../libs/access/role-files/index.ts';
import { LocalDataReader } from '../../libs/pwsh/workers/index.ts';

/** One real parser for all the tests of a file. */
export function sharedParser(): { parser: LocalDataReader; dataFiles: DataFiles } {
  const parser = new LocalDataReader(console.error);
  afterAll(() => parser.close());
  return { parser, dataFiles: new DataFiles(parser) };
}
