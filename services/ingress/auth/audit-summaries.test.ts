import { afterEach, expect, test, vi } from 'vitest';
import { auditSummaries } from './audit-summaries.ts';
import { networkOf } from './client-address.ts';
import { failureReasons, outages } from './failure-reasons.ts';
import { loginEvents } from './login-events.ts';

function collecting() {
  const records = [];
  return { records, summary: auditSummaries({ emit: async (_, events) => void records.push(...events) }) };
}
const total = (records) => records.reduce((sum, { count }) => sum + count, 0);
const rejected = { action: 'authRejected', reason: 'badSignature' };
afterEach(() => vi.useRealTimers());

test('the busiest senders are named, a /64 counts as one, and closing loses no count', async () => {
  const { records, summary } = collecting();
  for (let n = 0; n < 6000; n++) {
    const ip = [`2001:db8::${n}`, `10.0.${n >> 8}.${n & 255}`, `10.1.${n >> 8}.${n & 255}`][n % 3];
    summary.add(n % 6 === 1 ? '192.0.2.1' : ip, [rejected]);
  }
  await summary.close();
  expect(records).toHaveLength(31);
  expect(records.slice(0, 2)).toEqual([
    { ...rejected, network: '2001:db8::/64', count: 2000 },
    { ...rejected, ip: '192.0.2.1', count: 1000 },
  ]);
  expect(records.at(-1)).toEqual({ ...rejected, count: 2972 });
});

test('a flood of every kind from everywhere gives under 140 records a minute once it lasts', async () => {
  vi.useFakeTimers();
  const logins = [
    ...Object.keys(failureReasons).map((reason) => ({ state: 'refused', reason })),
    ...[...Object.keys(outages), 'addressLimited', 'accountLimited'].map((reason) => ({
      state: 'unavailable',
      reason,
    })),
  ];
  const requests = logins.flatMap((login) =>
    ['bearer', 'basic'].map((kind) => [
      { action: 'requestReceived' },
      { action: 'deprecatedAuth' },
      ...loginEvents(kind, login),
    ]),
  );
  const { records, summary } = collecting();
  let sent = 0;
  const flood = (minutes) => {
    for (let look = 0; look < minutes * 12; look++) {
      for (const events of requests) {
        summary.add(`2001:db8:${(sent % 65_536).toString(16)}::1`, events);
        sent += events.length;
      }
      vi.advanceTimersByTime(5000);
    }
  };
  flood(2);
  const atFirst = records.length;
  flood(10);
  expect(records.length - atFirst).toBeGreaterThan(0);
  expect(records.length - atFirst).toBeLessThan(10 * 140);
  await summary.close();
  expect(total(records)).toBe(sent);
});

test('the names in a failed login are cut', () => {
  const [event] = loginEvents('basic', {
    state: 'refused',
    reason: 'badPassword',
    named: { user: 'x'.repeat(9000) },
  });
  expect(event.user).toHaveLength(256);
});

test.each([
  ['192.0.2.1', '192.0.2.1'],
  ['2001:db8:1:2:3:4:5:6', '2001:db8:1:2::/64'],
  ['2001:db8::1', '2001:db8::/64'],
  ['2001::4:5:6:7:8', '2001:0:0:4::/64'],
  ['::1', '::/64'],
])('the network of %s is %s', (address, network) => expect(networkOf(address)).toBe(network));
