import { setImmediate as turn } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { eventStream, keepAliveMs, streamLifeMs } from './event-stream.ts';
import { JobView } from './job-view.ts';

const job = { id: 'j', state: 'running', format: 'json', createdAt: 0 };
const open = (follow, hidden = false) =>
  eventStream(follow, new JobView(hidden), (error) => expect.unreachable(String(error)));
afterEach(() => vi.useRealTimers());

test('reads no more than its listener takes, and stops when that leaves', async () => {
  let updates = 0;
  let ended = false;
  const stream = open(async function* () {
    try {
      while (updates < 1000)
        yield {
          job,
          records: [{ stream: 'output', value: `"${'x'.repeat(100_000)}"`, sequence: ++updates }],
        };
    } finally {
      ended = true;
    }
  });
  await turn();
  expect(updates).toBeLessThan(4);
  stream.destroy();
  await turn();
  expect([ended, updates < 4]).toEqual([true, true]);
});

test('keeps a quiet stream alive until its time is up', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'setInterval', 'clearTimeout', 'clearInterval'] });
  const stream = open(async function* (stop) {
    yield { job, records: [] };
    await new Promise((resolve) => stop.addEventListener('abort', resolve));
  });
  await vi.advanceTimersByTimeAsync(keepAliveMs);
  expect(String(stream.read())).toBe('retry: 1000\n\n: keep-alive\n\n');
  await vi.advanceTimersByTimeAsync(streamLifeMs);
  expect(stream.writableEnded).toBe(true);
});

test('keeps each event on one line, and hides what detailedErrors hides', async () => {
  const error = {
    message: 'private',
    errorCategory: 'c',
    fullyQualifiedErrorId: 'f',
    scriptStackTrace: 'private',
  };
  const records = [
    { stream: 'output', value: '[\n"\u2028"]', sequence: 1, time: 't' },
    { stream: 'error', error, sequence: 2, time: 't' },
  ];
  const stream = open(async function* () {
    yield {
      job: { ...job, state: 'failed', problem: { code: 'script-failed', detail: 'private' } },
      records,
    };
  }, true);
  const text = (await stream.toArray()).join('');
  expect(text).toContain('data: {"time":"t","value":[ "\\u2028"]}\n');
  expect(text).toContain('event: end');
  expect(text).not.toContain('private');
});
