import { expect, test } from 'vitest';
import { formatLine, readServiceLine } from './log-lines.ts';

const show = (line) => formatLine('policy', readServiceLine(line), new Date(2030, 0, 1, 9, 5, 7));
const record = (fields) => JSON.stringify({ time: 't', pid: 1, hostname: 'h', name: 'policy', ...fields });

test('a record is its message and its own fields', () => {
  expect(show(record({ level: 'info', msg: 'Loaded', items: 3 }))).toBe('09:05:07 policy   Loaded  items=3');
});

test('an error is shown without its stack', () => {
  const line = record({ level: 'warn', msg: 'Lost', err: { message: 'refused', stack: 'Error\n at x' } });
  expect(show(line)).toBe('09:05:07 policy   warn: Lost  err=refused');
});

test("a caller's text cannot forge a line or drive the terminal", () => {
  const line = record({ level: 'info', msg: 'm', user: 'a\r\n\u001b[2J\u009b\u202e\u2028ä' });
  expect(show(line)).toBe('09:05:07 policy   m  user=a\\u{d}\\u{a}\\u{1b}[2J\\u{9b}\\u{202e}\\u{2028}ä');
});

test.each(['Segmentation fault', 'null', '{"level":'])('%s is passed on as an error', (line) => {
  expect(show(line)).toBe(`09:05:07 policy   error: ${line}`);
});
