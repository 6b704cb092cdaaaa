import { expect, it, onTestFinished } from 'vitest';
import { createLog } from '../../libs/base/service/index.ts';
import { Connection } from '../../libs/bus/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { outsideOf } from '../../services/executor/relay/index.ts';
import { keyItem, until } from '../support/index.ts';
import { type Listener, listenForHttp, listenForTcp } from './listeners.ts';
import { type Topic, yamlOf } from './shared.ts';

let api: Listener;
let counter: Listener;
let unlisted: Listener;
let closedPort: number;
/** How many bytes each connection to `counter` brought before its end. */
const counted: number[] = [];

const connectTo = ({ port }: Listener) =>
  `$client = [Net.Sockets.TcpClient]::new('127.0.0.1', ${port}); $stream = $client.GetStream()`;

export const hosts: Topic = {
  async prepare() {
    api = await listenForHttp((_, response) => response.end('from the api'));
    unlisted = await listenForHttp((_, response) => response.end('reached'));
    // It speaks first, and answers only once the client has closed its half.
    counter = await listenForTcp((socket) => {
      socket.write('hello\n');
      socket.resume().on('end', () => {
        counted.push(socket.bytesRead);
        socket.end(`${socket.bytesRead}\n`);
      });
    });
    const gone = await listenForTcp(() => undefined);
    gone.stop();
    closedPort = gone.port;
    const listed = [api, counter, gone].map(({ port }) => `127.0.0.1:${port}`);
    const policy = { kind: 'Policy', name: 'few-hosts', fullLanguage: true };
    return {
      items: {
        'hosts.yaml':
          yamlOf({ ...policy, sandbox: { hosts: [...listed, '*.wild.test:80'] } }) +
          keyItem('few-hosts', { policy: 'few-hosts' }) +
          yamlOf(
            { kind: 'Secret', name: 'host-like', value: 'Could-Be-A-Host-17' },
            { ...policy, name: 'hosts-and-secret', secrets: ['host-like'], sandbox: { hosts: listed } },
          ) +
          keyItem('hosts-and-secret', { policy: 'hosts-and-secret' }),
      },
      stop: () => [api, counter, unlisted].map((listener) => listener.stop()),
    };
  },

  tests(gateway) {
    const run = (script: string) => gateway().run('few-hosts', script);
    const blockedIn = async ({ requestId }) => {
      const records = await until('the end of the run', async () => {
        const all = await gateway().audit(requestId);
        return all.some(({ action }) => action === 'hostBlocked') && all;
      });
      return records.filter(({ action }) => action === 'hostBlocked');
    };

    it('lets an unchanged script call a listed address', async () => {
      const { body } = await run(`Invoke-RestMethod http://127.0.0.1:${api.port}/`);
      expect(body).toMatchObject({ output: ['from the api'], errors: [] });
    });

    it('carries a greeting, many bytes, and an answer that follows a half close', async () => {
      const { body } = await run(`${connectTo(counter)}; $reader = [IO.StreamReader]::new($stream)
        $reader.ReadLine()
        $stream.Write([byte[]]::new(20MB)); $client.Client.Shutdown('Send')
        $reader.ReadToEnd()`);
      expect(body.output).toEqual(['hello', `${20 << 20}\n`]);
    });

    it("delivers a script's last bytes, and then ends its connections", async () => {
      const { body } = await run(`${connectTo(counter)}; $stream.ReadByte()
        [AppDomain]::CurrentDomain.SetData('kept', $client); $stream.Write([byte[]]::new(777))`);
      expect(body.errors).toEqual([]);
      await until('the end of the connection', () => counted.includes(777));
    });

    it('names the host and the policy of an unlisted port, and audits it', async () => {
      const answer = await run(`Invoke-RestMethod http://127.0.0.1:${unlisted.port}/`);
      expect(answer.body.errors[0].message).toContain(
        `The policy 'few-hosts' does not let scripts reach 127.0.0.1:${unlisted.port}: it is not in sandbox.hosts.`,
      );
      expect(await blockedIn(answer)).toMatchObject([
        { host: '127.0.0.1', port: unlisted.port, reason: 'notListed', policy: 'few-hosts' },
      ]);
      expect(unlisted.sockets).toEqual([]);
    });

    it.each([
      ['Invoke-RestMethod https://other.test/', 'other.test', undefined],
      ['Invoke-RestMethod http://wild.test/', 'wild.test', undefined],
      ["[Net.Sockets.TcpClient]::new('a.wild.test', 81)", 'a.wild.test', 81],
      ['Invoke-RestMethod http://127.0.0.1:80/', '127.0.0.1', 80],
      ["[Net.Sockets.TcpClient]::new('::1', 81)", '::1', 81],
    ])('refuses %s inside the sandbox, and says so', async (script, host, port) => {
      const answer = await run(script);
      expect(answer.body.errors[0].message).toMatch(`'few-hosts' does not let scripts reach`);
      expect(answer.body.errors[0].message).toContain(host);
      expect((await blockedIn(answer)).map((record) => [record.host, record.port])).toEqual([[host, port]]);
    });

    it('audits a refusal that the script catches, and only so many', async () => {
      const answer = await run(
        "1..100 | ForEach-Object { try { [Net.Sockets.TcpClient]::new('127.0.0.1', 2000 + $_) } catch {} }",
      );
      expect(answer.body.errors).toEqual([]);
      await until('the records', async () => (await blockedIn(answer)).length >= 32);
      expect(await blockedIn(answer)).toHaveLength(32);
    });

    it('tells a server that is down from one that is not listed', async () => {
      const { body } = await run(`Invoke-RestMethod http://127.0.0.1:${closedPort}/`);
      expect(body.errors[0].message).toContain(
        `The gateway could not reach 127.0.0.1:${closedPort}: ECONNREFUSED.`,
      );
    });

    it('serves more requests, one after another, than a run may have at a time', async () => {
      const script = `(1..300 | ForEach-Object { Invoke-RestMethod http://127.0.0.1:${api.port}/ }).Count`;
      expect((await run(script)).body).toMatchObject({ output: [300], errors: [] });
    });

    it('keeps a secret that is mistaken for a host out of the audit', async () => {
      const answer = await gateway().run(
        'hosts-and-secret',
        'Invoke-RestMethod "http://$(Get-Secret host-like -AsPlainText).test/"',
      );
      expect(await blockedIn(answer)).toMatchObject([{ host: '***.test' }]);
    });

    it('lets an executor ask throttle where Redis is', async () => {
      const { nats, redis } = gateway();
      const login = { urls: [nats.url], password: nats.passwords.executor };
      const connection = await Connection.open('executor', login, createLog('test', 'silent'));
      onTestFinished(() => connection.close());
      const { settings } = loadSettings({ env: {} });
      const { servers } = await outsideOf(settings, connection).surroundings();
      expect(servers).toContainEqual({ host: '127.0.0.1', port: Number(new URL(redis.url).port) });
    });

    it('bounds the connections of a run, and outlives garbage and resets', async () => {
      const answer =
        await run(`$random = [Random]::new(1); $udp = [Net.Sockets.UdpClient]::new('127.0.0.1', 53)
        foreach ($size in 0..300) { $bytes = [byte[]]::new($size); $random.NextBytes($bytes); $null = $udp.Send($bytes, $size) }
        $held = 1..300 | ForEach-Object { try { [Net.Sockets.TcpClient]::new('127.0.0.1', ${counter.port}) } catch {} }
        @($held | Where-Object { try { $_.GetStream().ReadByte() -gt 0 } catch { $false } }).Count
        $held | ForEach-Object { try { $_.Client.Close(0) } catch {} }`);
      expect(answer.body.output).toEqual([256]);
      expect(await blockedIn(answer)).toMatchObject([{ reason: 'tooManyConnections' }]);
      expect((await run(`Invoke-RestMethod http://127.0.0.1:${api.port}/`)).body.output).toEqual([
        'from the api',
      ]);
    });
  },
};
