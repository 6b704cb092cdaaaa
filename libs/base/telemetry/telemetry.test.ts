import { expect, test } from 'vitest';
import { createLog } from '../service/index.ts';
import { readTraceParent } from './traceparent.ts';
import { Tracer } from './tracer.ts';
import { mergeTraffic, Traffic } from './traffic.ts';

const [trace, span] = ['ab'.repeat(16), 'cd'.repeat(8)];

test.each([
  [`00-${trace}-${span}-01`, true],
  [`00-${trace}-${span}-02`, false],
  [`01-${trace}-${span}-03-more`, true],
  [`00-${trace}-${span}-01-more`, undefined],
  [`ff-${trace}-${span}-01`, undefined],
  [`00-${'0'.repeat(32)}-${span}-01`, undefined],
  [`00-${trace}-${'0'.repeat(16)}-01`, undefined],
  [`00-${trace.toUpperCase()}-${span}-01`, undefined],
  [`00-${trace}-${span}-01, 00-${trace}-${span}-01`, undefined],
  [undefined, undefined],
])('traceparent %s is sampled: %s', (header, sampled) => {
  expect(readTraceParent(header)?.sampled).toBe(sampled);
});

test('the sample ratio holds whatever the caller asks for', () => {
  const sampled = (sampleRatio) => {
    // No span is ended, so nothing is sent.
    const tracer = new Tracer(
      'ingress',
      { endpoint: 'http://collector.invalid', sampleRatio },
      createLog('test', 'silent'),
    );
    return Array.from({ length: 2000 }, () => tracer.begin('GET', 'id', `00-${trace}-${span}-01`)).filter(
      Boolean,
    ).length;
  };
  expect([sampled(0), sampled(1)]).toEqual([0, 2000]);
  expect(Math.abs(sampled(0.25) - 500)).toBeLessThan(200);
});

test("the series adds up the replicas' counts, not their percentiles, and forgets after an hour", () => {
  const now = Date.parse('2030-01-01T12:00:10Z');
  const [one, two] = [new Traffic(), new Traffic()];
  one.note(200, 1, now - 3_600_000);
  one.note(503, 0.2, now - 30_000);
  for (let call = 0; call < 98; call++) one.note(200, 8, now);
  for (const status of [403, 424]) two.note(status, 1000, now);
  const { points } = mergeTraffic([...one.recent(now), ...two.recent(now)], now);
  expect(points.slice(-2)).toEqual([
    { time: '2030-01-01T11:59:30.000Z', requests: 1, refused: 0, failed: 1, p50Ms: 1, p95Ms: 1, p99Ms: 1 },
    {
      time: '2030-01-01T12:00:00.000Z',
      requests: 100,
      refused: 1,
      failed: 0,
      p50Ms: 8,
      p95Ms: 8,
      p99Ms: 1024,
    },
  ]);
  expect(points.slice(0, -2).filter(({ requests, p50Ms }) => requests > 0 || p50Ms !== null)).toEqual([]);
});
