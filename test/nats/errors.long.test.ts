import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { judgeGateway } from '../../cli/doctor/gateway.ts';
import { checkServers } from '../../cli/doctor/nats.ts';
import { contract } from '../../contracts/index.ts';
import {
  answerStatusPolls,
  consumeQueue,
  createRequestStreams,
  ReplicaFinder,
  StoreRefused,
  StreamCopies,
  streams,
  subjects,
} from '../../libs/bus/index.ts';
import { compareAndSet } from '../../libs/bus/transport/compare-and-set.ts';
import { makeCertificates } from '../support/certificates.ts';
import { runPwshgate, tempFolder, until } from '../support/index.ts';
import { jetStream, linkTo, serverWith } from './link.ts';

const denying = (permissions: object, user = 'policy') =>
  `${jetStream}\nauthorization { users = [${JSON.stringify({ user, password: 'word', permissions })}] }`;
const password = 'word';
const accountWithout = `${jetStream}\naccounts { A { users = [{user: policy, password: word}] } }`;

describe('a start that cannot succeed', () => {
  it.each([
    [
      'too little storage',
      'jetstream { store_dir: ".", max_file_store: 1MB }',
      {},
      /insufficient storage resources.*10047/,
    ],
    ['copies on one server', jetStream, { replicas: 3 }, /replicas > 1 not supported.*10074.*nats.replicas/],
    ['no JetStream', '', {}, /JetStream (is )?not enabled/],
    ['an account without JetStream', accountWithout, { password }, /not enabled for account.*10039/],
    [
      'a missing permission',
      denying({ publish: { deny: ['$JS.API.STREAM.CREATE.*'] } }),
      { password },
      /Permissions Violation for Publish to "\$JS.API.STREAM.CREATE/,
    ],
    [
      'no permission to look',
      denying({ publish: { deny: ['$JS.API.STREAM.INFO.*'] } }),
      { password },
      /Permissions Violation for Publish to "\$JS.API.STREAM.INFO/,
    ],
    ['no room for an object store', 'jetstream { store_dir: ".", max_file_store: 1GB }', {}, /10047/],
  ])("ends with the server's words for %s", async (_name, config, settings, words) => {
    const { connection } = await linkTo((await serverWith(config)).url, settings);
    await expect(createRequestStreams(connection)).rejects.toThrow(words);
  });

  it('ends when the server demands TLS, with a certificate that the settings do not trust', async () => {
    const { certFile, keyFile } = makeCertificates().server;
    const { url } = await serverWith(`tls { cert_file: "${certFile}", key_file: "${keyFile}" }`);
    await expect(linkTo(url)).rejects.toThrow(/not trusted.*nats.tls.caFile/);
  });

  it('ends serve, when the service may not listen', async () => {
    const { url } = await serverWith(denying({ subscribe: { deny: [subjects.ready('audit')] } }, 'audit'));
    const env = { PWSHGATE_NATS_URLS: url, PWSHGATE_NATS_PASSWORD: password };
    const { code, stderr } = await runPwshgate(['serve', 'audit'], { env, cwd: tempFolder() });
    expect(stderr).toContain(`Permissions Violation for subscription to "${subjects.ready('audit')}"`);
    expect(code).toBe(1);
  });

  it('ends dev', async () => {
    const cwd = tempFolder();
    mkdirSync(join(cwd, 'data', 'nats'), { recursive: true, mode: 0o700 });
    const server = await serverWith(jetStream, join(cwd, 'data', 'nats'));
    const { connection } = await linkTo(server.url);
    await (await connection.manager()).streams.add({ name: 'OTHER', subjects: [subjects.work('*')] });
    await server.stop();
    const { code, stderr } = await runPwshgate(['dev', '--port', '0', '--data', 'data'], { cwd });
    expect(stderr).toMatch(
      /policy cannot start:.*NATS refuses the request streams: subjects overlap.*10065/s,
    );
    expect(code).toBe(1);
  });
});

describe('an error of the server', () => {
  it('is logged though its caller drops it, once for many, and lasts after half a minute', async () => {
    const { connection, logged } = await linkTo((await serverWith(jetStream)).url);
    const { streams: api } = await connection.manager();
    await api.add({ name: 'FULL', subjects: ['a.*'], max_msgs: 1, discard: 'new' });
    await connection.store('a.b', {});
    const fail = () =>
      Promise.allSettled([
        connection.store('a.b', {}),
        api.add({ name: 'TWIN', subjects: ['a.*'] }),
        // An answer, and no trouble.
        api.info('ABSENT'),
        connection.storeIf('a.b', {}, 7),
      ]);
    for (let time = 0; time < 3; time++) await fail();
    expect(
      logged()
        .match(/"cause":"[^"]+/g)
        ?.sort(),
    ).toEqual([
      expect.stringMatching(/CREATE.TWIN: subjects overlap.*10065/),
      expect.stringMatching(/a.b: maximum messages exceeded.*10077/),
    ]);
    expect(connection.errors.lasting()).toEqual([]);
    const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 31_000);
    onTestFinished(() => later.mockRestore());
    await fail();
    later.mockRestore();
    expect(connection.errors.lasting()).toHaveLength(2);
    expect(logged()).toContain('"times":3');
  });

  it('reaches the writer, the log and doctor when it is a refused permission', async () => {
    const { url } = await serverWith(denying({ publish: { deny: ['a.b'] } }));
    const { connection, logged } = await linkTo(url, { password });
    await expect(connection.store('a.b', {})).rejects.toThrow('Permissions Violation for publish to "a.b"');
    expect(logged()).toContain('Permissions Violation');
    answerStatusPolls(connection);
    expect(judgeGateway(await new ReplicaFinder(connection).call(), undefined)).toContainEqual(
      expect.objectContaining({
        check: 'nats',
        level: 'fault',
        found: expect.stringMatching(/policy on .*"a.b"/),
      }),
    );
  });

  it('is logged and thrown when a compare-and-set stays undecided', async () => {
    const { connection, logged } = await linkTo((await serverWith(jetStream)).url);
    const write = vi.fn().mockRejectedValue(new StoreRefused('wrong last sequence', 10164));
    const writing = compareAndSet(connection.errors, write);
    await until('a second try', () => write.mock.calls.length > 1);
    const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 6000);
    onTestFinished(() => later.mockRestore());
    await expect(writing).rejects.toMatchObject({ code: 10164 });
    expect(logged()).toMatch(/stayed undecided.*10164/);
  });

  it('is logged when nobody answers a direct read', async () => {
    const { connection, logged } = await linkTo((await serverWith(jetStream)).url);
    await expect(connection.nats.request('$JS.API.DIRECT.GET.ABSENT')).rejects.toThrow();
    expect(logged()).toMatch(/DIRECT.GET.ABSENT: no (responders|answer in time)/);
  });

  it("keeps the server's words when it comes unasked", async () => {
    const { connection, logged } = await linkTo((await serverWith('max_subscriptions: 2')).url);
    for (const subject of ['a', 'b']) connection.nats.subscribe(subject);
    await until('the log line', () => /maximum subscriptions exceeded/i.test(logged()));
  });

  it.each([
    [accountWithout, /refuses JetStream: .*not enabled for account/],
    [`${denying({})}\nmax_payload: 64KB`, /messages of only 65536 bytes/],
  ])("is doctor's finding for %s", async (config, words) => {
    const { found } = await checkServers({ urls: [(await serverWith(config)).url], password }, 'policy');
    expect(found[0]).toMatchObject({ level: 'fault', found: expect.stringMatching(words) });
  });
});

describe('what another version left', () => {
  it("does not keep a queue's limits from changing", async () => {
    const { connection } = await linkTo((await serverWith(jetStream)).url);
    await createRequestStreams(connection);
    const queue = {
      stream: streams.work,
      subject: subjects.work('a'),
      consumer: 'a',
      shape: contract('Work'),
    };
    for (const maxUnacknowledged of [5, 9])
      await (
        await consumeQueue(connection, { ...queue, redeliverAfterMs: 1000, maxUnacknowledged }, () => {})
      ).stop();
    const { config } = await (await connection.manager()).consumers.info(streams.work, 'a');
    expect(config.max_ack_pending).toBe(9);
  });

  it('is restored without the fields that this server may not know', async () => {
    const { connection } = await linkTo((await serverWith(jetStream)).url);
    const newer = { metadata: { '_nats.req.level': '99' }, field_of_a_later_version: true };
    const filler = await new StreamCopies(connection).filler({
      type: 'stream',
      name: 'KEPT',
      config: { subjects: ['kept'], max_msgs: 7, compression: 'none', consumer_limits: {}, ...newer },
      readers: [{ config: { durable_name: 'reader', ack_policy: 'explicit', ...newer }, doneThrough: 0 }],
    });
    await filler.add({ type: 'message', seq: 1, subject: 'kept' }, Buffer.from('x'));
    await filler.finish();
    const api = await connection.manager();
    expect((await api.streams.info('KEPT')).config.max_msgs).toBe(7);
    expect((await api.consumers.info('KEPT', 'reader')).num_pending).toBe(1);
  });
});
