import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { formatFinding, quote } from './index.ts';

test.each([
  'Get-PSSessionConfiguration',
  'Microsoft.PowerShell.Utility\\Get-Date',
  'NIGHTLY_KEY_SECRET_2',
  '../secrets/example.secret',
  '/usr/local/bin/backup-database-nightly',
  'reports/2027/Quarterly-Revenue-By-Region',
  'Tägliche Berichte',
])('the name %s is shown', (name) => {
  expect(quote(name)).toBe(`"${name}"`);
});

test.each(['hex', 'base64', 'base64url'])('a random secret in %s is not', (encoding) => {
  for (let seed = 0; seed < 200; seed++) {
    const secret = createHash('sha256').update(`${seed}`).digest(encoding);
    expect(quote(secret).length, secret).toBeLessThan(16);
  }
});

test('nothing after a colon is shown', () => {
  expect(quote('reporting sharedSecret: hunter2')).toBe('"reporting sharedSecret:…"');
});

test('a finding is one line, whatever its file is called', () => {
  const finding = { severity: 'error', file: 'a\nb.yaml', line: 3, column: 1, message: 'Wrong.' };
  expect(formatFinding(finding)).toBe('a\\u000ab.yaml:3:1: error: Wrong.');
  expect(formatFinding({ ...finding, file: 'PWSHGATE_X', line: 0 })).toBe('PWSHGATE_X: error: Wrong.');
});
