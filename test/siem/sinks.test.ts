import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { judgeFailures } from '../../cli/doctor/failures.ts';
import { ReplicaFinder, SinkPositions } from '../../libs/bus/index.ts';
import { retryAfterMs } from '../../services/audit/sinks/poster.ts';
import { pauseMs } from '../../services/audit/sinks/sink.ts';
import { makeCertificates } from '../support/certificates.ts';
import { until } from '../support/until.ts';
import { auditBench } from './audit-bench.ts';
import { startReceiver } from './receiver.ts';
import { awkwardText, idsOf, record, records } from './records.ts';
import { startRsyslog } from './rsyslog.ts';

const token = 'hush-0123456789';
const down = () => ({ status: 503 });
const [trusted, strange] = [makeCertificates(), makeCertificates()];
const has = (receiver, count) => until(`${count} records`, () => receiver.got.length >= count);

// They mostly wait, each on its own NATS.
describe.concurrent('sinks', () => {
  it('hold the stream and then the queue for one that is down, while another keeps up', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const [slow, quick] = [
      await startReceiver(test.onTestFinished),
      await startReceiver(test.onTestFinished),
    ];
    slow.answer = down;
    const sinks = Object.entries({ slow, quick }).map(([name, { url }]) => ({ type: 'http', name, url }));
    const audit = { streamRecords: 200, queueEvents: 20, sinks };
    const replicas = [await bench.replica(audit), await bench.replica(audit)];
    const sent = [];
    const emit = async (some) => bench.emit(some).then(() => sent.push(...some));
    for (let events = 0; events < 15; events++) await emit(records(10));
    await has(quick, 150);
    expect(slow.got).toEqual([]);

    await until('a full queue', () =>
      emit(records(10)).then(
        () => false,
        () => bench.logged('stream is full').length > 0,
      ),
    );
    expect(sent.length).toBeGreaterThan(200);
    expect(await bench.state('audit')).toMatchObject({ first_seq: 1 });

    // Neither a restart nor lower limits may cost a record.
    await Promise.all(replicas.map((replica) => replica.stop()));
    await bench.replica({ ...audit, streamRecords: 20, queueEvents: 10 });
    expect(bench.logged('a lower limit waits')).toHaveLength(2);
    slow.answer = () => undefined;
    for (const receiver of [slow, quick]) {
      await until('every record', () => new Set(idsOf(receiver.got)).size === sent.length);
      expect(new Set(idsOf(receiver.got))).toEqual(new Set(idsOf(sent)));
    }
    expect((await bench.state('audit')).messages).toBe(200);
  });

  it('reach a real rsyslog over TCP and TLS, and send again what it had not read when it died', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const rsyslog = await startRsyslog(trusted);
    test.onTestFinished(async () => void (await rsyslog.stop()));
    const { caFile, client } = trusted;
    const secure = { type: 'syslog', url: rsyslog.tlsUrl };
    await bench.replica({
      sinks: [
        { type: 'syslog', url: rsyslog.tcpUrl },
        { ...secure, name: 'tls', format: 'ecs', facility: 16, caFile, ...client },
        { type: 'syslog', name: 'lines', url: rsyslog.linesUrl, framing: 'lines' },
        { ...secure, name: 'anonymous', caFile },
        { ...secure, name: 'doubting', caFile: strange.caFile, ...client },
      ],
    });
    const awkward = record({ action: 'commandBlocked', user: awkwardText, command: awkwardText });
    const long = record({ action: 'pathBlocked', path: '日'.repeat(9000) });
    await bench.emit([awkward, long]);
    const over = (input) =>
      rsyslog
        .received()
        .filter(({ inputname }) => inputname === input)
        .map((parts) => ({ ...parts, msg: JSON.parse(parts.msg) }));
    await until('both inputs', () => over('tcp').length >= 2 && over('tls').length >= 2);
    const header = {
      'protocol-version': '1',
      'app-name': 'pwshgate',
      msgid: 'commandBlocked',
      time: awkward.time,
      'syslogseverity-text': 'warning',
    };
    expect(over('tcp')).toMatchObject([
      { ...header, 'syslogfacility-text': 'audit', msg: awkward },
      { msg: { id: long.id, path: '日'.repeat(512), truncated: true } },
    ]);
    expect(over('tls')).toMatchObject([
      {
        ...header,
        'syslogfacility-text': 'local0',
        msg: { event: { id: awkward.id }, user: { name: awkwardText } },
      },
      { msg: { event: { id: long.id } } },
    ]);
    await until('the lines', () => over('lines').length >= 2);
    expect(over('lines')).toEqual(over('tcp').map((parts) => ({ ...parts, inputname: 'lines' })));
    expect(bench.logged('cannot deliver')).toContainEqual(
      expect.objectContaining({ sink: 'doubting', cause: expect.stringMatching(/not trusted.*caFile/) }),
    );
    const positions = new SinkPositions(await bench.asAudit());
    const owed = async () =>
      Object.fromEntries((await positions.list()).map(({ name, owed }) => [name, owed]));
    await until(
      'the closes',
      async () => (await owed()).syslog + (await owed()).tls + (await owed()).lines === 0,
    );

    // Its kernel takes the connection and the bytes, and so every write succeeds.
    rsyslog.pause();
    const unread = records(20);
    await bench.emit(unread);
    await sleep(1800);
    expect(await owed()).toEqual({ syslog: 20, tls: 20, lines: 20, anonymous: 22, doubting: 22 });
    await rsyslog.stop();
    await rsyslog.start();
    await until('the rest', () => over('tcp').length >= 22 && over('tls').length >= 22);
    expect(
      over('tcp')
        .slice(2)
        .map(({ msg }) => msg),
    ).toEqual(unread);
  });

  it('do not count a syslog batch that the receiver hung up on', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const texts = [];
    const server = createServer((socket) =>
      socket.on('data', (data) => texts.push(`${data}`) === 1 && socket.end()),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    test.onTestFinished(() => void server.close());
    await bench.replica({
      sinks: [{ type: 'syslog', url: `tcp://127.0.0.1:${(server.address() as { port: number }).port}` }],
    });
    await bench.emit(records(1));
    await until('a second try', () => texts.length === 2);
    expect(texts[1]).toBe(texts[0]);
  });

  it('speak HEC, over TLS with a client certificate, and believe only its own success', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const hec = await startReceiver(test.onTestFinished, trusted);
    const answers = [
      { status: 400, body: `{"text":"${token}","code":7}` },
      { status: 200, body: '<html>' },
    ];
    hec.answer = () => answers.shift();
    await bench.replica({
      sinks: [
        {
          type: 'splunk-hec',
          url: hec.url,
          token,
          index: 'security',
          caFile: trusted.caFile,
          ...trusted.client,
        },
      ],
    });
    const sent = records(2, { user: awkwardText });
    await bench.emit(sent);
    await has(hec, 2);
    expect(hec.calls).toMatchObject(
      Array(3).fill({ path: '/services/collector/event', headers: { authorization: `Splunk ${token}` } }),
    );
    expect(hec.got).toMatchObject(
      sent.map((event) => ({
        event,
        time: Date.parse(event.time) / 1000,
        index: 'security',
        sourcetype: 'pwshgate:audit',
      })),
    );
    expect(bench.logged('cannot deliver')).toMatchObject([
      { sink: 'splunk-hec', cause: expect.stringContaining('this index') },
      { sink: 'splunk-hec', cause: expect.stringContaining('not as HEC does') },
    ]);
    expect(JSON.stringify(bench.lines)).not.toContain(token);
  });

  it('deliver once to a HEC that is nearly full, and tell doctor of one that refuses', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const hec = await startReceiver(test.onTestFinished);
    const reply = (status, code) => () => ({ status, body: JSON.stringify({ text: token, code }) });
    await bench.replica({ sinks: [{ type: 'splunk-hec', name: 'full', url: hec.url, token }] });
    const positions = new SinkPositions(await bench.asAudit());
    const sent = records(3);
    for (const [index, code] of [24, 25].entries()) {
      hec.answer = reply(200, code);
      await bench.emit([sent[index]]);
      await until('the warning', () => bench.logged('with a warning').length > index);
    }
    await until('the position', async () => (await positions.list())[0].owed === 0);
    expect(hec.calls.map(({ records }) => records[0].event.id)).toEqual(idsOf(sent.slice(0, 2)));

    const roll = new ReplicaFinder(bench.policy);
    const told = async () =>
      judgeFailures(await roll.call()).find(({ found }) => found.includes('sink full'));
    hec.answer = reply(400, 22);
    await bench.emit([sent[2]]);
    expect((await until('doctor', told)).found).toMatch(/^audit .* code 22\. The token is disabled\.$/);
    hec.answer = () => undefined;
    await until('no finding', async () => !(await told()));
    expect(hec.got).toMatchObject([{ event: sent[2] }]);
  });

  it('give up on a hanging receiver, follow no redirect, and honour Retry-After', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const receiver = await startReceiver(test.onTestFinished);
    const answers = [
      'hang',
      { status: 307, headers: { location: '/moved' } },
      { status: 429, headers: { 'retry-after': '2' } },
    ];
    receiver.answer = () => answers.shift();
    const url = `${receiver.url}/in?key=${token}`;
    await bench.replica({
      sinks: [
        {
          type: 'http',
          url,
          token,
          tokenHeader: 'X-Key',
          headers: { 'X-Team': 'a' },
          framing: 'array',
          format: 'ocsf',
          timeoutSeconds: 1,
          batchRecords: 1,
        },
      ],
    });
    const sent = record();
    await bench.emit([sent]);
    await has(receiver, 1);
    const { calls } = receiver;
    const headers = { 'x-key': token, 'x-team': 'a', 'content-type': 'application/json' };
    expect(calls).toMatchObject(Array(4).fill({ path: `/in?key=${token}`, headers }));
    expect(JSON.parse(calls[3].body)).toMatchObject([{ class_uid: 3002, metadata: { uid: sent.id } }]);
    expect(calls[3].at - calls[2].at).toBeGreaterThanOrEqual(1990);
    expect(JSON.stringify(bench.lines)).not.toContain(token);
  });

  it('split a refused batch, and shorten a record that is refused alone', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const receiver = await startReceiver(test.onTestFinished);
    receiver.answer = ({ body }) =>
      (body.length > 2000 && { status: 413 }) || (body.includes('poison') && { status: 400 });
    await bench.replica({ sinks: [{ type: 'http', url: receiver.url, token, batchRecords: 10 }] });
    const sent = [record({ path: 'p'.repeat(3000) }), record({ command: 'poison' }), ...records(48)];
    await bench.emit(sent);
    await has(receiver, 50);
    const byId = new Map(receiver.got.map((got) => [got.id, got]));
    expect(idsOf(sent).map((id) => byId.get(id))).toEqual([
      { ...sent[0], path: 'p'.repeat(512), truncated: true },
      { ...sent[1], command: undefined, truncated: true },
      ...sent.slice(2),
    ]);
    expect(idsOf(bench.logged('got it shortened'))).toEqual(idsOf(sent.slice(0, 2)));
    expect(receiver.calls[0].headers.authorization).toBe(`Bearer ${token}`);
  });

  it('keep everything whole for a receiver that refuses everything', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const receiver = await startReceiver(test.onTestFinished);
    receiver.answer = () => ({ status: 400 });
    await bench.replica({ sinks: [{ type: 'http', url: receiver.url, batchRecords: 4 }] });
    const sent = records(4, { user: 'a' });
    await bench.emit(sent);
    await until('its last resort', () => receiver.calls.some(({ body }) => body.includes('truncated')));
    receiver.answer = () => undefined;
    await has(receiver, 4);
    expect(receiver.got).toEqual(sent);
  });

  it('begin at the end or the oldest, keep their place under a new name, and are forgotten', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    const [fresh, whole] = [
      await startReceiver(test.onTestFinished),
      await startReceiver(test.onTestFinished),
    ];
    const [before, after] = [records(3), records(3)];
    const plain = await bench.replica({ forgetSinkSeconds: 3 });
    await bench.emit(before);
    await until('the stream', async () => (await bench.state('audit')).messages === 3);
    fresh.answer = down;
    const sink = (name, { url }, start = 'new') => ({ type: 'http', name, url, start });
    const first = await bench.replica({ sinks: [sink('old', fresh), sink('whole', whole, 'oldest')] });
    await bench.emit(after);
    await has(whole, 6);
    await first.stop();

    fresh.answer = () => undefined;
    await bench.replica({ sinks: [sink('renamed', fresh), sink('whole', whole)] });
    await has(fresh, 3);
    // The replica without sinks removes the one that nobody has, and leaves those of the other.
    await until('its removal', () => bench.logged('was removed').length > 0);
    await plain.stop();
    expect(bench.logged('was removed')).toMatchObject([{ sink: 'old', owed: 3 }]);
    expect(fresh.got).toEqual(after);
    expect(whole.got).toEqual([...before, ...after]);
  });

  it('the queue drops no event when it is full by bytes', async (test) => {
    const bench = await auditBench(test.onTestFinished);
    await (await bench.replica({ queueBytes: 16_400 })).stop();
    let accepted = 0;
    for (let length = 900; length > 0; length -= 3)
      await bench.emit([record({ path: 'p'.repeat(length) })]).then(
        () => accepted++,
        () => {},
      );
    expect(accepted).toBeLessThan(30);
    expect(await bench.state('events')).toMatchObject({ first_seq: 1, messages: accepted });
  });
});

it('pauses longer after each failure, up to half a minute or what the receiver asks', () => {
  expect(pauseMs(1)).toBeLessThanOrEqual(250);
  expect(pauseMs(5000)).toSatisfy((pause) => pause >= 15_000 && pause <= 30_000);
  expect(['7', '99999999', 'soon', '-1', undefined].map(retryAfterMs)).toEqual([
    7000,
    900_000,
    undefined,
    undefined,
    undefined,
  ]);
  expect(retryAfterMs(new Date(Date.now() + 60_000).toUTCString())).toBeGreaterThan(50_000);
});
