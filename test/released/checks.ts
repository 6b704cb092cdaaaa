import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { type Gateway, runPwshgate } from '../support/index.ts';
import { readLines, recordedIn, releasePath } from './releases.ts';
import { prepareSite } from './site.ts';

/** The tests that a release's state must pass, however `fill` brings it into a new data folder. */
export function checkState(release: string, fill, { without = () => false } = {}): void {
  const logins = parse(readFileSync(releasePath(release, 'logins.yaml'), 'utf8'));
  const exchanges = readLines(releasePath(release, 'exchanges.jsonl')).filter((one) => !without(one));
  let site: Awaited<ReturnType<typeof prepareSite>>;
  let gateway: Gateway;

  beforeAll(async () => {
    site = await prepareSite(releasePath(release, 'files'));
    await fill(site);
    gateway = await site.start();
  });
  afterAll(() => site?.stop());

  test.each([...new Set(exchanges.map(({ topic }) => topic))])(
    '%s: each caller gets what they got',
    async (topic) => {
      for (const { who, request, answer } of exchanges.filter((one) => one.topic === topic)) {
        const given = await site.send(logins[who], request);
        const expected = JSON.parse(JSON.stringify(answer).replaceAll(recordedIn, site.folder));
        expect.soft(given, `${who}: ${request.method ?? 'GET'} ${request.path}`).toMatchObject(expected);
      }
    },
  );

  test('stored scripts run under the stored policies, and the audit log verifies and goes on', async () => {
    const run = (who, body) => site.send(logins[who], { method: 'POST', path: '/v1/runs', body });
    const doubled = await run("a file's user", { name: 'reports/double', arguments: { Number: 21 } });
    expect(doubled).toMatchObject({ status: 200, body: { output: [42] } });
    const refused = await run("the API's key", { script: 'Get-Date' });
    expect(refused).toMatchObject({ status: 403, body: { code: 'policy-blocked' } });
    await gateway.audit(refused.headers['x-request-id'], 'scriptRejectedByPolicy');

    const [before, now] = [releasePath(release), site.dataDir].map((folder) =>
      readFileSync(join(folder, 'audit', 'audit.jsonl'), 'utf8'),
    );
    expect(now.startsWith(before), 'the log begins as it did').toBe(true);
    const verify = async () =>
      JSON.parse((await runPwshgate(['audit', 'verify', '--data', site.dataDir, '--json'])).stdout);
    expect(await verify()).toMatchObject({ ok: true, logs: [{ witnessed: true }] });
    // By now a checkpoint of today's follows those of the release.
    await gateway.stop();
    expect(await verify()).toMatchObject({ ok: true });
  });
}
