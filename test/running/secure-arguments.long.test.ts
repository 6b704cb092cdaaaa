// Sends a secure argument on every route, and has scripts read a Secret. Then it looks for both in all that the gateway has kept or passed on.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type NatsConnection } from 'nats';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Recipient, SealingKey } from '../../libs/access/sealing/index.ts';
import { buckets, subjects } from '../../libs/bus/index.ts';
import { Client } from '../admin/client.ts';
import { bearer } from '../http/call.ts';
import { startCollector } from '../monitoring/collector.ts';
import { descendantsOf, type Gateway, keyItem, runPwshgate, startGateway, until } from '../support/index.ts';

/** Every spelling but base64 and hex leaves this part as it is. */
const core = 'plumOrbitCanvas71';
const secret = `${core} "é&<'+/\\~`;
const hex = (text: string) => Buffer.from(text, 'utf16le').toString('hex');
const reveal = (secure: string) => `[Net.NetworkCredential]::new('', ${secure}).Password`;
const echo = `param([Alias('Code')][securestring]$Pin, [pscredential]$Login, [string]$Note, [string]$P)
$plain = ${reveal('($Pin ?? $Login.Password)')}
"$($plain.Length) $plain $($Login.UserName)$P"`;
const echoed = `${secret.length} *** `;
const stored = 'pearComet58Harbour';

const items = [
  'kind: Policy\nname: full\nfullLanguage: true\nauditLevel: Full\napprovedScripts: [echo]\n---\n',
  `${JSON.stringify({ kind: 'Script', name: 'echo', body: echo })}\n`,
  keyItem('ann', { policy: 'full' }),
  'kind: Policy\nname: reader\nfullLanguage: true\nauditLevel: Full\nsecrets: [token]\n',
  keyItem('bob', { policy: 'reader' }),
  'kind: Policy\nname: long\nfullLanguage: true\nauditLevel: Full\ntimeoutSeconds: 3600\n',
  keyItem('cat', { policy: 'long' }),
].join('');

let gateway: Gateway;
let ann: Client;
let collector: Awaited<ReturnType<typeof startCollector>>;
let tap: NatsConnection;
const tapped: { subject: string; text: string }[] = [];

beforeAll(async () => {
  collector = await startCollector();
  const settings = { logLevel: 'debug', jobs: { workersPerCaller: 1 }, tracing: { endpoint: collector.url } };
  gateway = await startGateway({ items, settings });
  ann = new Client(gateway.url, await bearer(gateway, 'ann'));
  // No user of the gateway may read every subject, so this test's NATS gets one more.
  const file = join(gateway.dataDir, 'nats', 'nats.conf');
  writeFileSync(file, readFileSync(file, 'utf8').replace('users = [', 'users = [{user: tap, password: tap}'));
  process.kill(gateway.pid('nats'), 'SIGHUP');
  const login = { servers: gateway.nats.url, user: 'tap', pass: 'tap' };
  tap = await until('the tap', () => connect(login).catch(() => undefined));
  tap.subscribe('>', {
    callback: (_error, { subject, data }) =>
      void tapped.push({ subject, text: Buffer.from(data).toString() }),
  });
  await tap.flush();
});
afterAll(async () => {
  await tap?.close();
  await gateway?.stop();
  collector?.stop();
});

const run = async (body: object) => (await ann.send('POST', '/v1/runs', body)).json;
const startJob = async (body: object) =>
  (await ann.send('POST', '/v1/runs', body, { prefer: 'respond-async' })).json.id;
const ended = (id: string) =>
  until('the end of the job', async () => {
    const job = await ann.get(`/v1/runs/${id}`);
    return !['queued', 'running'].includes(job.state) && job;
  });
const lastOn = (subject: string) =>
  JSON.parse(tapped.findLast((each) => each.subject === subject)?.text ?? '');

test.each([
  [{ Pin: secret }, ''],
  [{ code: secret }, ''],
  [{ pi: secret, P: 'shown' }, 'shown'],
  [{ Login: { userName: 'svc-gate', password: secret } }, 'svc-gate'],
  [{ Pin: secret, Note: 'large '.repeat(30_000) }, ''],
])('a stored and an inline script get the value, and their output is masked: %#', async (values, rest) => {
  for (const script of [{ name: 'echo' }, { script: echo }]) {
    const body = { ...script, arguments: values };
    expect(await run(body)).toMatchObject({ output: [echoed + rest] });
    expect(await ended(await startJob(body))).toMatchObject({ output: [echoed + rest] });
  }
});

test.each([
  [
    'param([Management.Automation.Credential()]$Login)',
    '$Login.Password',
    { Login: { userName: 'a', password: secret } },
  ],
  ['param([securestring[]]$Pins)', '$Pins[1]', { Pins: ['another', secret] }],
])('%s is secure too', async (block, secure, values) => {
  expect(await run({ script: `${block} ${reveal(secure)}`, arguments: values })).toMatchObject({
    output: ['***'],
  });
});

test('the typed route, with a kept answer and with a fault', async () => {
  const send = (values: object, key: string) =>
    ann.send('POST', '/v1/scripts/echo', values, { 'idempotency-key': key });
  const [first, retry] = [await send({ Pin: secret }, 'a'), await send({ Pin: secret }, 'a')];
  expect([first.json.output, retry.json.output]).toEqual([[echoed], [echoed]]);
  expect(retry.headers['idempotency-replayed']).toBe('true');
  const fault = await send({ Login: secret, Pinn: secret }, 'b');
  expect([fault.status, fault.text.includes(core)]).toEqual([400, false]);
});

test("SPE's routes, with a query and with CliXml", async () => {
  const query = await ann.send('GET', `/-/script/v2/master/echo?Pin=${encodeURIComponent(secret)}`);
  expect(query.text).toBe(`${echoed}\n`);
  const entry = `<En><S N="Key">Any</S><SS N="Value">${hex(secret)}</SS></En>`;
  const types = '<TN RefId="0"><T>System.Collections.Hashtable</T></TN>';
  const cliXml = `<Objs xmlns="http://schemas.microsoft.com/powershell/2004/04"><Obj RefId="0">${types}<DCT>${entry}</DCT></Obj></Objs>`;
  const script = `${reveal('$params.Any')}; $params.Any`;
  const { text } = await ann.send('POST', '/-/script/script/?sessionId=x', `${script}<#x#>${cliXml}`);
  expect(text).toContain(`<S>***</S><SS>${hex('***')}</SS>`);
});

test("each of PowerShell's own spellings is masked, in every stream and in a job's records", async () => {
  const spellings = [
    '[uri]::EscapeDataString($plain)',
    '[uri]::EscapeUriString($plain)',
    '[Net.WebUtility]::UrlEncode($plain)',
    '[Web.HttpUtility]::UrlEncode($plain)',
    '[Net.WebUtility]::HtmlEncode($plain)',
    '[Security.SecurityElement]::Escape($plain)',
    ...['Default', 'EscapeNonAscii', 'EscapeHtml'].map(
      (how) => `(ConvertTo-Json $plain -EscapeHandling ${how}) -replace '^"|"$'`,
    ),
    '[Text.Json.JsonEncodedText]::Encode($plain, $null).Value',
    '[Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes($plain))',
    '[Convert]::ToBase64String([Text.Encoding]::Unicode.GetBytes($plain))',
    'ConvertFrom-SecureString $Pin',
    '$plain.Substring(0, 2); $plain.Substring(2)',
  ];
  const script = `param([securestring]$Pin) $plain = ${reveal('$Pin')}
    ${spellings.join('\n')}
    Write-Warning "w $plain"; Write-Host "h $plain"; Write-Progress "p $plain"
    Write-Error "e $plain" -TargetObject $plain; [int]$plain; throw "t $plain"`;
  const body = { script, arguments: { Pin: secret } };
  for (const result of [await run(body), await ended(await startJob(body))]) {
    expect(result.output).toEqual(Array(spellings.length + 1).fill('***'));
    expect(result.streams).toMatchObject({ warning: ['w ***'], information: ['h ***'] });
    expect(result.errors.at(-1).message).toBe('t ***');
    expect(JSON.stringify(result)).not.toContain(core);
  }
});

test('a value that a format command wraps or cuts short is masked', async () => {
  const script = `param([securestring]$Pin) $row = [pscustomobject]@{ Pin = ${reveal('$Pin')} }
    $row | Format-List | Out-String -Width 16; $row | Format-Table -HideTableHeaders | Out-String -Width 16`;
  const { output } = await run({ script, arguments: { Pin: secret } });
  expect(output.map((text) => text.replace(/\s/g, ''))).toEqual([
    expect.stringMatching(/^Pin:\*{6,}$/),
    '***…',
  ]);
});

test("a session's later calls are masked, and so is a job that a script starts", async () => {
  const script = `param([securestring]$Pin) $global:kept = ${reveal('$Pin')}`;
  await run({ session: 's', script, arguments: { Pin: secret } });
  expect((await run({ session: 's', script: '"later $kept"' })).output).toEqual(['later ***']);
  const starter = `param([securestring]$Pin)
    Start-ScriptSession { $Again.Length; $Text } -ArgumentList @{ Again = $Pin; Text = ${reveal('$Pin')} } |
      Wait-ScriptSession | Receive-ScriptSession`;
  expect((await run({ script: starter, arguments: { Pin: secret } })).output).toEqual([secret.length, '***']);
});

test('a run that outlasts its reservation can still hand arguments to a job', async () => {
  const cat = new Client(gateway.url, await bearer(gateway, 'cat'));
  const script = `Start-Sleep 3
    Start-ScriptSession { $Note } -ArgumentList @{ Note = 'late' } | Wait-ScriptSession | Receive-ScriptSession`;
  const from = tapped.length;
  const seen = (prefix: string) =>
    until(prefix, () => tapped.slice(from).find(({ subject }) => subject.startsWith(prefix)));
  const answer = cat.send('POST', '/v1/runs', { script });
  const { subject } = await seen(`$KV.${buckets.claims}.`);
  await seen(subjects.runValuesAnswers(''));
  const stream = `KV_${buckets.claims}`;
  const purge = await tap.request(`$JS.API.STREAM.PURGE.${stream}`, JSON.stringify({ filter: subject }));
  expect(purge.json()).toMatchObject({ purged: 1 });
  expect((await answer).json.output).toEqual(['late']);
});

test('a job that has waited gets its value from a policy that has restarted', async () => {
  const first = await startJob({ script: 'Start-Sleep 100' });
  await until('the first job', async () => (await ann.get(`/v1/runs/${first}`)).state === 'running');
  const waiting = await startJob({ name: 'echo', arguments: { Pin: secret } });
  const before = gateway.pid('policy');
  process.kill(before, 'SIGKILL');
  await until('a new policy', () => gateway.pid('policy') !== before);
  await gateway.ready();
  expect((await ann.get(`/v1/runs/${waiting}`)).state).toBe('queued');
  await ann.send('POST', `/v1/runs/${first}/cancel`);
  expect(await ended(waiting)).toMatchObject({ output: [echoed] });
});

test('too much to mask is refused, and a short value is left alone', async () => {
  const tooMuch = await run({ name: 'echo', arguments: { Pin: 'x'.repeat(32_769) } });
  expect(tooMuch).toMatchObject({ code: 'bad-arguments', detail: expect.stringContaining('32768 bytes') });
  expect((await run({ name: 'echo', arguments: { Pin: '123' } })).output).toEqual(['3 123 ']);
});

test("a ticket opens only its own run's input, for the one who reserved it, and a changed one opens nothing", async () => {
  const newWork = async () => {
    await run({ name: 'echo', arguments: { Pin: secret } });
    await tap.flush();
    return lastOn(subjects.work('default'));
  };
  const [work, other] = [await newWork(), await newWork()];
  const recipient = new Recipient();
  const ask = async (ticket: object) => {
    const question = JSON.stringify({ v: 1, ticket, publicKey: recipient.publicKey });
    const options = { timeout: 10_000, noMux: true, reply: subjects.runValuesAnswers('test') };
    return (await tap.request(subjects.runValues, question, options)).json<{ sealed }>();
  };
  expect(await ask(work.ticket)).toEqual({ v: 1 });
  const reservation = JSON.stringify({ v: 1, by: 'executor', publicKey: recipient.publicKey });
  await tap.request(`$KV.${buckets.claims}.${work.id}`, reservation);
  expect(await ask(other.ticket)).toEqual({ v: 1 });
  const { sealed } = await ask(work.ticket);
  const key = new SealingKey(JSON.parse(recipient.open(sealed)).inputKey);
  expect(key.open(work.input.text)).toContain(core);
  expect(() => key.open(other.input.text)).toThrow();
  expect(() => new Recipient().open(sealed)).toThrow();
  expect(await ask({ ...work.ticket, text: other.ticket.text })).toEqual({ v: 1 });
});

test('nothing runs without the key, or beside an older service that cannot seal', async () => {
  await run({ name: 'echo', arguments: { Pin: secret } });
  await tap.flush();
  const [request, work] = [lastOn(subjects.counted), lastOn(subjects.work('default'))];
  const answerTo = async (subject: string, message: { id: string }) => {
    tap.publish(subject, JSON.stringify({ ...message, replyTo: 'test' }));
    return until('an answer', () =>
      tapped
        .filter((each) => each.subject === subjects.replies('test'))
        .map(({ text }) => JSON.parse(text))
        .find(({ id, kind }) => id === message.id && kind !== 'running'),
    );
  };
  const refused = (words: string) => ({
    kind: 'refused',
    problem: { code: 'unavailable', detail: expect.stringContaining(words) },
  });
  const keyless = { ...work, id: 'keyless', ticket: { ...work.ticket, signature: 'changed' } };
  expect(await answerTo(subjects.work('default'), keyless)).toMatchObject(refused('did not give the key'));
  // As an older policy would pass it on.
  const unmarked = { ...work, id: 'unmarked', sealedInput: undefined };
  expect(await answerTo(subjects.work('default'), unmarked)).toMatchObject({ kind: 'refused' });
  const unsealed = (id: string, json: string) => ({
    ...request,
    id,
    operation: { ...request.operation, sealedFor: undefined, input: { text: JSON.stringify({ json }) } },
  });
  expect(await answerTo(subjects.counted, unsealed('secure', '{"Pin":"4711"}'))).toMatchObject(
    refused('upgraded'),
  );
  expect(await answerTo(subjects.counted, unsealed('plain', '{"Note":"4711"}'))).toMatchObject({
    kind: 'ran',
  });
});

test('a Secret is masked in a call, a session and a job, and in all that a failing run leaves', async () => {
  writeFileSync(join(gateway.itemsDir, 'token.yaml'), `kind: Secret\nname: token\nvalue: ${stored}\n`);
  const bob = new Client(gateway.url, await bearer(gateway, 'bob'));
  const send = async (body: object, headers = {}) => (await bob.send('POST', '/v1/runs', body, headers)).json;
  await until('the secret', async () => (await send({ script: '1' })).output);
  const script = `$t = Get-Secret token -AsPlainText; $t.Length; $t
    Write-Warning $t; Write-Progress $t; Write-Verbose $t -Verbose; [Console]::Error.WriteLine($t)
    Get-Secret $t; Get-Item "/$t"; & $t; throw $t`;
  const { id } = await send({ script }, { prefer: 'respond-async' });
  const job = await until('the end of the job', async () => {
    const now = await bob.get(`/v1/runs/${id}`);
    return now.state === 'failed' && now;
  });
  for (const result of [job, await send({ script }), await send({ script, session: 'of-bob' })]) {
    expect(result.output).toEqual([stored.length, '***']);
    expect(JSON.stringify(result)).not.toContain(stored);
  }
  const crash = await send({ script: '[Environment]::FailFast($Secret:token)' });
  expect([crash.code, JSON.stringify(crash).includes(stored)]).toEqual(['run-lost', false]);
  await send({ script: '$null = $Secret:token' });
});

test('neither value is in NATS, the data folder, a backup, the log, a trace or a process', async () => {
  // The control: the same search finds an ordinary argument, and ordinary output.
  const ordinary = 'anOrdinaryArgument';
  const job = await ended(await startJob({ script: '$params.Note', arguments: { Note: ordinary } }));
  await gateway.audit(job.id, 'scriptCompleted');
  const backup = await runPwshgate(['backup', 'all.backup', '--data', 'data'], { cwd: gateway.folder });
  expect(backup).toMatchObject({ code: 0 });
  await tap.flush();
  await until('the traces', () => Buffer.concat(collector.bodies).includes(job.id));

  const files = readdirSync(gateway.dataDir, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const read = (path: string) => readFileSync(path, 'latin1');
  const places = {
    nats: tapped.map(({ text }) => text).join('\n'),
    data: files.map(({ parentPath, name }) => read(join(parentPath, name))).join('\n'),
    backup: read(join(gateway.folder, 'all.backup')),
    log: gateway.log(),
    traces: Buffer.concat(collector.bodies).toString('latin1'),
    processes: descendantsOf(gateway.pid('executor'))
      .flatMap((pid) => ['cmdline', 'environ'].map((part) => read(`/proc/${pid}/${part}`)))
      .join('\n'),
  };
  const inBase64 = (text: string) =>
    [0, 1, 2].map((from) => Buffer.from(text.slice(from, from + 15)).toString('base64'));
  const placesWith = (text: string) =>
    Object.entries(places).flatMap(([name, content]) =>
      [text, hex(text), ...inBase64(text)].some((form) => content.includes(form)) ? [name] : [],
    );
  expect(placesWith(ordinary)).toEqual(['nats', 'data', 'backup']);
  expect(places.processes).toContain('pwsh');
  expect(placesWith(core)).toEqual([]);
  expect(placesWith(stored)).toEqual([]);
});
