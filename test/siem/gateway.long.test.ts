import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { basic, Client } from '../admin/client.ts';
import { type Gateway, keyItem, startGateway, tempFolder, until, writeFiles } from '../support/index.ts';
import { startReceiver } from './receiver.ts';
import { idsOf } from './records.ts';

const token = 'hush-0123456789';
const shown = tempFolder();
const ends = [];
let gateway: Gateway;
let hec: Awaited<ReturnType<typeof startReceiver>>;
let reader: Client;

beforeAll(async () => {
  hec = await startReceiver((end) => ends.push(end));
  writeFiles(shown, { token, plain: 'visible' });
  const policy = {
    kind: 'Policy',
    name: 'p',
    auditLevel: 'Full',
    allowedCommands: ['Get-Content'],
    sandbox: { read: [shown] },
  };
  const sinks = [
    { type: 'splunk-hec', url: hec.url, tokenFrom: { file: join(shown, 'token') }, batchRecords: 40 },
  ];
  gateway = await startGateway({
    items: JSON.stringify(policy) + keyItem('k', { policy: 'p' }),
    settings: { audit: { streamRecords: 100, queueEvents: 12, sinks } },
  });
  const [, password] = /with the password (\w+)/.exec(gateway.log());
  reader = await new Client(gateway.url, basic('admin', password)).delegate({ roles: ['Reader'] });
});
afterAll(async () => {
  await gateway?.stop();
  for (const end of ends) end();
});

it("hides a sink's token from scripts", async () => {
  const read = async (name) =>
    JSON.stringify((await gateway.run('k', `Get-Content '${join(shown, name)}'`)).body);
  expect(await read('plain')).toContain('visible');
  expect((await read('token')) + gateway.log()).not.toContain(token);
});

it('wakes a long poll for a run, and not for its own records', async () => {
  // So that no record of an earlier run is still on its way.
  const earlier = await gateway.run('k', '1');
  await until('its last record', () =>
    hec.got.some(({ event }) => event.requestId === earlier.requestId && event.action === 'responseDetail'),
  );
  const { followCursor } = await reader.get('/v1/audit?order=newest&limit=1');
  const { nextCursor } = await reader.get(`/v1/audit?cursor=${followCursor}&wait=1`);
  const began = Date.now();
  const quiet = await reader.get(`/v1/audit?cursor=${nextCursor}&wait=1`);
  expect(Date.now() - began).toBeGreaterThanOrEqual(990);
  expect(new Set(quiet.items.map(({ route }) => route))).toEqual(new Set(['/v1/audit']));

  const poll = reader.get(`/v1/audit?cursor=${quiet.nextCursor}&wait=20&reads=false&format=ocsf`);
  const { requestId } = await gateway.run('k', '1');
  expect((await poll).items[0].metadata.correlation_uid).toBe(requestId);
});

it('answers 503 once a sink has filled the stream and the queue, and recovers with every record', async () => {
  const { nextCursor } = await reader.get('/v1/audit?limit=1');
  hec.answer = () => ({ status: 503 });
  const answers = [];
  await until(
    'a 503',
    async () => answers.push(await gateway.run('k', '1')) && answers.at(-1).status !== 200,
  );
  const refused = answers.pop();
  expect([refused.status, refused.body.code, refused.headers.has('retry-after')]).toEqual([
    503,
    'unavailable',
    true,
  ]);

  hec.answer = () => undefined;
  answers.push(
    await until('a 200', () => gateway.run('k', '1').then((answer) => answer.status === 200 && answer)),
  );
  const delivered = () => hec.got.map(({ event }) => event);
  const actionsOf = ({ requestId }) =>
    delivered()
      .filter((record) => record.requestId === requestId)
      .map(({ action }) => action);
  await until('each run', () => answers.every((answer) => actionsOf(answer).includes('scriptCompleted')));
  await until('the refusal', () => actionsOf(refused).includes('scriptFailed'));
  expect(actionsOf(refused)).not.toContain('scriptStarting');
  const logged = idsOf(gateway.auditLog());
  await until('the whole log', () => logged.every((id) => idsOf(delivered()).includes(id)));

  const { status, json } = await reader.send('GET', `/v1/audit?cursor=${nextCursor}`);
  expect([status, json.code]).toEqual([410, 'cursor-expired']);
});
