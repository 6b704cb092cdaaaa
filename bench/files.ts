import { createHash, randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { type Link, requestTransfer } from '../cli/client/transfer-request.ts';
import { readState } from '../cli/dev/state-file.ts';
import { signToken } from '../libs/access/tokens/index.ts';
import { startGateway } from './gateway.ts';
import { megabytesOf } from './processes.ts';
import { report, scaled } from './report.ts';

const blockBytes = 1 << 20;
const maxGrowthMb = 100;

/** Checks that the same bytes come back, and gives the seconds of each way. */
async function roundTrip(link: Link, blocks: number): Promise<[number, number]> {
  const [sent, received] = [createHash('sha256'), createHash('sha256')];
  const noise = randomBytes(blockBytes + blocks);
  function* content(): Generator<Buffer> {
    for (let at = 0; at < blocks; at++) {
      const block = noise.subarray(at, at + blockBytes);
      sent.update(block);
      yield block;
    }
  }
  const target = '/v1/files/Temp/large.bin';
  const started = performance.now();
  await text(
    await requestTransfer(link, target, { size: blocks * blockBytes, content: Readable.from(content()) }),
  );
  const stored = performance.now();
  for await (const chunk of await requestTransfer(link, target)) received.update(chunk);
  if (sent.digest('hex') !== received.digest('hex')) throw new Error('Other bytes came back.');
  return [(stored - started) / 1000, (performance.now() - stored) / 1000];
}

/** A large file goes up and down. The kernel keeps each service's peak, so no sample can miss it. */
export async function measureFiles(): Promise<void> {
  const root = mkdtempSync(join(tmpdir(), 'pwshgate-bench-root-'));
  const secret = randomBytes(32).toString('hex');
  const name = 'files';
  const items = [
    { kind: 'Policy', name, transfers: { upload: ['Temp'], download: ['Temp'] } },
    { kind: 'ApiKey', name, accessKeyId: name, sharedSecret: secret, policy: name, impersonateUser: name },
  ];
  const gateway = await startGateway('on', {
    items,
    env: { PWSHGATE_FILE_ROOTS: JSON.stringify({ Temp: root }) },
  });
  try {
    const authorize = async (): Promise<string> =>
      `Bearer ${await signToken({ secret, keyId: name, audience: gateway.url, lifetimeSeconds: 60 })}`;
    const services = Object.entries(readState(gateway.dataDir).pids).map(([service, pid]) => {
      // This sets the peak back to the present.
      writeFileSync(`/proc/${pid}/clear_refs`, '5');
      return { service, pid, before: megabytesOf(pid, 'VmRSS') };
    });
    const blocks = scaled(1024);
    const [up, down] = await roundTrip({ url: new URL(gateway.url), authorize }, blocks);
    report(`A file of ${blocks} MB`, `up in ${up.toFixed(1)} s, down in ${down.toFixed(1)} s`);
    for (const { service, pid, before } of services) {
      const growth = Math.max(0, megabytesOf(pid, 'VmHWM') - before);
      report(`Growth of ${service} at its peak`, `${growth.toFixed(0)} MB`, {
        text: `at most ${maxGrowthMb} MB`,
        met: growth <= maxGrowthMb,
      });
    }
  } finally {
    await gateway.stop();
    rmSync(root, { recursive: true, force: true });
  }
}
