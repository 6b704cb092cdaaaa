import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { errorTable } from '../../../contracts/index.ts';
import { packagePath } from '../../../libs/base/package/index.ts';
import { failureReasons } from '../auth/failure-reasons.ts';

function tableUnder(page, heading) {
  const text = readFileSync(packagePath('docs', page), 'utf8');
  const section = text.split(`\n${heading}\n`)[1].split('\n#')[0];
  return [...section.matchAll(/^\| `([\w-]+)` \| (.*) \|$/gm)].map(([, name, rest]) => [
    name,
    ...rest.split(' | '),
  ]);
}

test('docs/reference/errors.md lists every error with its status and title', () => {
  const listed = tableUnder('reference/errors.md', '## Codes').map((row) => row.slice(0, 3));
  expect(listed).toEqual(
    Object.entries(errorTable).map(([code, { status, title }]) => [code, `${status}`, title]),
  );
});

test('docs/use/api.md lists every reason for a failed login', () => {
  const listed = tableUnder('use/api.md', '### Failed logins').map(([reason]) => reason);
  expect(listed).toEqual(Object.keys(failureReasons));
});
