import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { signToken } from '../../libs/access/tokens/index.ts';
import { type Deployment, publicUrl, startDeployment } from '../faults/deployment.ts';
import { keyItem, secretFor, tempFolder, until } from '../support/index.ts';

const marks = tempFolder();
let deployment: Deployment;
let authorization: string;

beforeAll(async () => {
  const policy = {
    kind: 'Policy',
    name: 'ops',
    auditLevel: 'Standard',
    allowedCommands: ['Add-Content', 'Write-Output'],
    sandbox: { write: [marks] },
    transfers: { upload: ['Media'], download: ['Media'] },
  };
  deployment = await startDeployment(
    JSON.stringify(policy) + keyItem('ops', { policy: 'ops', requestLimit: 1000 }),
    {
      limits: { queueWaitSeconds: 90 },
      executor: { workers: 1, spareWorkers: 0 },
      services: { mediaUpload: { enabled: true }, mediaDownload: { enabled: true } },
    },
  );
  const token = await signToken({
    secret: secretFor('ops'),
    keyId: 'ops',
    audience: publicUrl,
    lifetimeSeconds: 900,
  });
  authorization = `Bearer ${token}`;
}, 240_000);

afterAll(() => deployment?.stop());

const call = (replica: number, path: string, { headers = {}, ...init } = {}) =>
  fetch(deployment.urls[replica] + path, { ...init, headers: { authorization, ...headers } });

async function run(request: object, headers = {}, replica = 0) {
  const response = await call(replica, '/v1/runs', {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(request),
  });
  return { status: response.status, id: response.headers.get('x-request-id'), body: await response.json() };
}

it('runs what the policy allows, refuses the rest, and audits both', async () => {
  const allowed = await run({ script: 'Write-Output (6 * 7)' });
  expect(allowed).toMatchObject({ status: 200, body: { output: [42] } });
  const refused = await run({ script: 'Get-Process' });
  expect(refused.status).toBe(403);
  const logs = deployment.services.audit.map(({ name }) =>
    join(deployment.folder, name, 'audit', 'audit.jsonl'),
  );
  for (const { id } of [allowed, refused])
    await until('its audit record', () => logs.some((log) => readFileSync(log, 'utf8').includes(id)));
});

it('carries a call and an answer that are larger than a message', async () => {
  const text = 'x'.repeat(1_500_000);
  const { status, body } = await run({ script: 'param($text) $text', arguments: { text } });
  expect([status, body.output?.[0] === text]).toEqual([200, true]);
});

it('runs a job, whose result the other ingress has', async () => {
  const { status, body } = await run({ script: 'Write-Output done' }, { prefer: 'respond-async' });
  expect(status).toBe(202);
  const ended = async () => {
    const job = await (await call(1, `/v1/runs/${body.id}`)).json();
    return job.state !== 'queued' && job.state !== 'running' && job;
  };
  const job = await until('the end of the job', ended, 90_000);
  expect(job.state).toBe('completed');
  expect(JSON.stringify(job)).toContain('"done"');
});

it('stores, replaces and returns media', async () => {
  for (const outcome of ['created', 'replaced']) {
    const body = randomBytes(1_200_000);
    const stored = await call(0, '/v1/media/a/blob.bin', { method: 'PUT', body });
    expect(await stored.json()).toMatchObject({ stored: [{ outcome }] });
    expect(body.equals(Buffer.from(await (await call(1, '/v1/media/a/blob.bin')).arrayBuffer()))).toBe(true);
  }
});

it('gives calls that race with one Idempotency-Key the one result', { timeout: 240_000 }, async () => {
  for (let round = 0; round < 10; round++) {
    const mark = join(marks, `${round}`);
    const request = { script: `Add-Content '${mark}' ran; ${round}` };
    const answers = await Promise.all(
      [0, 0, 1, 1].map((replica) => run(request, { 'idempotency-key': `key-${round}` }, replica)),
    );
    expect(answers).toMatchObject(Array(4).fill({ status: 200, body: { output: [round] } }));
    expect(readFileSync(mark, 'utf8')).toBe('ran\n');
  }
});

it('has sent the servers nothing that they refuse', () => {
  const lines = deployment.parts.flatMap((part) => part.log().split('\n'));
  expect(lines.filter((line) => /Violation|invalid JSON|unknown field/i.test(line))).toEqual([]);
});
