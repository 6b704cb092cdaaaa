import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { connect } from 'nats';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { actionLevels, contract, schemas } from '../../contracts/index.ts';
import { type Gateway, keyItem, secretFor, startGateway, until } from '../support/index.ts';

const levels = ['None', 'Violations', 'Standard', 'Full'];
const login = ['requestReceived', 'bearerAuthSuccess', 'apiKeyValidated', 'authenticated'];
const started = ['policyAudit', 'scriptStarting', 'scriptCompleted'];
const refused = ['scriptRejectedByPolicy', 'commandBlocked'];

let gateway: Gateway;
beforeAll(async () => {
  const policy = (level: string) =>
    `kind: Policy\nname: ${level}\nauditLevel: ${level}\napprovedScripts: [hello]\n`;
  const scripts = ['hello', 'other'].map((name) => `kind: Script\nname: ${name}\nbody: '1'\n`).join('---\n');
  gateway = await startGateway({
    items: levels.map((level) => policy(level) + keyItem(level, { policy: level })).join('') + scripts,
  });
});
afterAll(() => gateway?.stop());

/** Events are consumed in order, so once a later request is in the log, nothing of this one is to come. */
async function trail(key: string, request: string | object) {
  const { requestId } = await gateway.run(key, request);
  await gateway.audit((await gateway.run('Full', '0')).requestId, 'responseDetail');
  return gateway.auditLog().filter((record) => record.requestId === requestId);
}

const actions = async (key: string, request: string | object) =>
  (await trail(key, request)).map(({ action }) => action).sort();

it.each([
  ['None', [], []],
  ['Violations', [], refused],
  ['Standard', started, refused],
  ['Full', [...started, 'scriptDetail', 'requestDetail', 'responseDetail'], [...refused, 'responseDetail']],
])('keeps what the level %s asks for', async (level, forAllowed, forRefused) => {
  expect(await actions(level, '1')).toEqual([...login, ...forAllowed].sort());
  expect(await actions(level, 'Get-Process')).toEqual([...login, ...forRefused].sort());
});

it('records stored scripts, approved or not', async () => {
  expect(await trail('Standard', { name: 'hello' })).toContainEqual(
    expect.objectContaining({ action: 'scriptApproved', scriptName: 'hello' }),
  );
  expect(await actions('Violations', { name: 'other' })).toEqual([...login, 'scriptNotApproved'].sort());
});

it('says who ran what, and holds no value, secret or text of the script', async () => {
  const script = 'throw "hush-script $($params.a)"';
  const records = await trail('Full', { script, arguments: { a: 'hush-value', b: 2 } });
  const scriptHash = createHash('sha256').update(script).digest('hex');
  const who = { user: 'test\\Full', apiKey: 'Full', policy: 'Full', ip: '127.0.0.1', scriptHash };
  expect(records.slice(-6)).toMatchObject([
    { action: 'policyAudit', ...who },
    { action: 'scriptDetail', scriptLength: script.length, languageMode: 'ConstrainedLanguage' },
    { action: 'requestDetail', parameterCount: 2 },
    { action: 'scriptStarting', ...who },
    { action: 'scriptFailed', ...who, reason: 'failed' },
    { action: 'responseDetail', status: 424, outputFormat: 'json' },
  ]);
  expect(JSON.stringify(gateway.auditLog()) + gateway.log()).not.toMatch(
    new RegExp(`hush|eyJ|${secretFor('Full')}`),
  );
});

it("keeps a caller's line breaks and quotes inside one record", async () => {
  const command = 'x\n{"action":"scriptCompleted"}';
  expect(await trail('Violations', `& '${command}'`)).toContainEqual(
    expect.objectContaining({ action: 'commandBlocked', command }),
  );
});

it('loses and doubles nothing when the audit service dies', async () => {
  const before = gateway.pid('audit');
  process.kill(before, 'SIGSTOP');
  const answers = await Promise.all(Array.from({ length: 10 }, () => gateway.run('Standard', '1')));
  process.kill(before, 'SIGKILL');
  for (const { requestId } of answers) {
    await until(
      'all its records',
      () => gateway.auditLog().filter((record) => record.requestId === requestId).length === 7,
    );
  }
  const ids = gateway.auditLog().map(({ id }) => id);
  expect(new Set(ids).size).toBe(ids.length);
});

const connectAs = (user: keyof Gateway['nats']['passwords']) =>
  connect({
    servers: gateway.nats.url,
    user,
    pass: gateway.nats.passwords[user],
    inboxPrefix: `_INBOX.${user}`,
  });

it('gives a SIEM the same records on a stream, each fitting the schema', async () => {
  const logged = gateway.auditLog();
  const siem = await connectAs('siem');
  const consumer = await siem.jetstream().consumers.get('PWSHGATE_AUDIT');
  const streamed = [];
  for await (const message of await consumer.fetch({ max_messages: logged.length })) {
    const record = contract<{ action: string }>('AuditRecord').parse(message.string());
    expect(message.subject).toBe(`pwshgate.v1.audit.${record.action}`);
    streamed.push(record);
  }
  await siem.close();
  expect(streamed).toEqual(logged);
});

describe('the bus', () => {
  it.each([
    ...['ingress', 'throttle', 'executor', 'audit', 'siem'].flatMap((user) => [
      [user, 'pwshgate.v1.work.default'],
      [user, '$KV.pwshgate_items.commit'],
    ]),
    ['ingress', 'pwshgate.v1.counted'],
    ['executor', 'pwshgate.v1.events.ingress'],
    ['executor', '$JS.API.CONSUMER.CREATE.KV_pwshgate_items'],
    ['policy', 'pwshgate.v1.audit.scriptCompleted'],
    ['siem', '$JS.API.STREAM.PURGE.PWSHGATE_AUDIT'],
  ])('does not let %s publish to %s', async (user, subject) => {
    const client = await connectAs(user as 'siem');
    await expect(client.request(subject, '{}', { timeout: 10_000 })).rejects.toThrow(/Permissions Violation/);
    await client.close();
  });

  it('lets nobody in without a password', async () => {
    await expect(connect({ servers: gateway.nats.url })).rejects.toThrow(/Authorization/);
  });
});

it('is documented: every action with its level, and every field', () => {
  const page = readFileSync(new URL('../../docs/operate/audit.md', import.meta.url), 'utf8');
  const rows = [...page.matchAll(/^\| `(\w+)` \| (Always|Violations|Standard|Full) \|/gm)];
  expect(
    Object.fromEntries(rows.map(([, action, level]) => [action, level === 'Always' ? 'None' : level])),
  ).toEqual(actionLevels);
  const fields = Object.keys(schemas.find(({ title }) => title === 'AuditRecord')?.properties);
  expect(fields.filter((field) => !page.includes(`\`${field}\``))).toEqual([]);
});
