import { expect, it } from 'vitest';
import { parseYaml, Report, shapeDocument } from './index.ts';

it('stops at an alias that holds itself, where the schema takes anything', () => {
  const report = new Report({ file: 'a.yaml', line: 0 });
  shapeDocument(parseYaml('a: &a [{x: *a}]', 'a.yaml').documents[0], {}, report, () => true);
  expect(report.findings).toMatchObject([{ message: 'The document is nested more than 32 levels deep.' }]);
});
