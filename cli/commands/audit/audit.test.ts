import { expect, it } from 'vitest';
import { record } from '../../../test/support/audit-log.ts';
import { parseTime } from './audit.ts';
import { recordText, safeJson } from './audit-text.ts';

it("keeps a caller's text from acting on the terminal or passing for other fields", () => {
  const hostile = record(1, { user: 'a ip=1', command: '\x1b[2J\n\x9b\x7f\u202e\u{e0041}\u2028' });
  expect(recordText(hostile)).toBe(
    String.raw`2026-01-01T00:00:00.000Z requestReceived requestId=r user="a ip=1" command="\u001b[2J\n\u009b\u007f\u202e\udb40\udc41\u2028"`,
  );
  expect(safeJson(hostile)).toMatch(/^[ -~]+$/);
  expect(JSON.parse(safeJson(hostile))).toEqual(hostile);
});

it('reads times in UTC unless they have a zone, and refuses what is none', () => {
  expect(['2026-03-01', '2026-03-01 00:00', '2026-03-01T01:00+01:00'].map(parseTime)).toEqual(
    Array(3).fill('2026-03-01T00:00:00.000Z'),
  );
  expect((Date.now() - Date.parse(parseTime('2h'))) / 3_600_000).toBeCloseTo(2, 1);
  for (const text of ['', '2', 'yesterday', '2026-02-30', '2026-13-01', '2026-03-01T25:00'])
    expect(() => parseTime(text), text).toThrow(/Give a time/);
});
