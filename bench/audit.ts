import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { callsPerSecond } from './calls.ts';
import { startGateway } from './gateway.ts';
import { report, scaled } from './report.ts';

const clients = 16;
/** A sink gathers its last batch for a second. */
const keepsUpWithinMs = 2000;

const occurrences = (whole: string, part: string): number => whole.split(part).length - 1;
/** Each call has one, and it is the last. */
const callsIn = (records: string): number => occurrences(records, '"action":"responseDetail"');

/** Whether the log and a sink stay level with the fastest load, at the level that keeps everything. */
export async function measureAudit(): Promise<void> {
  const received = { calls: 0, records: 0 };
  const receiver = createServer(async (request, response) => {
    const batch = await text(request);
    received.calls += callsIn(batch);
    received.records += occurrences(batch, '"action":');
    response.end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}`;
  const gateway = await startGateway('on', {
    policy: { auditLevel: 'Full' },
    env: { PWSHGATE_AUDIT_SINKS: JSON.stringify([{ type: 'http', url }]) },
  });
  try {
    const [warmUp, count] = [scaled(3000), scaled(12_000)];
    await callsPerSecond(gateway, warmUp, clients);
    const rate = await callsPerSecond(gateway, count, clients);
    const ended = performance.now();
    while (received.calls < warmUp + count && performance.now() - ended < 120_000) await sleep(5);
    // A record reaches a sink only after it is synced to the log.
    const behindMs = performance.now() - ended;
    const logged = callsIn(readFileSync(join(gateway.dataDir, 'audit', 'audit.jsonl'), 'utf8'));
    const perCall = received.records / received.calls;
    report(
      'At audit level Full, with a sink',
      `${rate.toFixed(0)} calls and ${(rate * perCall).toFixed(0)} records a second`,
    );
    report(
      'The last record, after the last answer',
      `${behindMs.toFixed(0)} ms; ${logged} of ${warmUp + count} calls logged`,
      {
        text: 'all, within two seconds',
        met: behindMs < keepsUpWithinMs && logged === warmUp + count,
      },
    );
  } finally {
    await gateway.stop();
    receiver.close();
  }
}
