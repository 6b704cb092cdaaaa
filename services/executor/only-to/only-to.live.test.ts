import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type IncomingMessage, type RequestListener, request } from 'node:http';
import { createServer } from 'node:https';
import { connect, type Socket, createServer as tcpServer } from 'node:net';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { listenForHttp, listenOn } from '../../../test/delegation/listeners.ts';
import { makeCertificates } from '../../../test/support/certificates.ts';
import { tempFolder } from '../../../test/support/temp-folder.ts';
import { OnlyTo } from './index.ts';

const { caFile, server } = makeCertificates('DNS:api.test,DNS:a.wild.test,DNS:localhost,IP:::1');
const onlyTo = new OnlyTo(caFile, pino({ enabled: false }));
const worker = { relayFolder: tempFolder() };
const placeholder = 'pwshgate0123456789abcdef';
const secretValue = 'tok/51c9+e07b$&=';
const head = `Host: api.test\nAuthorization: Bearer ${placeholder}`;
const last = 'Connection: close\n\n';

interface Setting {
  serve?: RequestListener;
  host?: string;
  value?: string;
  /** Makes the server plain, and is the address that the relay is told it has. */
  plainAt?: string;
}

/** A relay in front of one server on loopback, to which every host leads. */
async function start({ serve, host = 'api.test', value = secretValue, plainAt }: Setting = {}) {
  const seen: IncomingMessage[] = [];
  const blocked = new Set<string>();
  const handle: RequestListener = (incoming, response) => {
    seen.push(incoming);
    if (serve) serve(incoming, response);
    else incoming.resume().on('end', () => response.end('fine'));
  };
  const pems = { cert: readFileSync(server.certFile), key: readFileSync(server.keyFile) };
  const real = await (plainAt ? listenForHttp(handle) : listenOn(createServer(pems, handle)));
  const port = plainAt ? 80 : 443;
  const entries = [host.includes(':') ? `[${host}]` : host.replace(/^a\./, '*.')].map(
    (one) => `${one}:${port}`,
  );
  const secrets = {
    swaps: [
      { name: 'token', value, placeholder, onlyTo: entries },
      { name: 'other', value: 'for-another-port', placeholder: 'pwshgateother', onlyTo: ['api.test:444'] },
    ],
  };
  const takeOver = await onlyTo.takeOverFor(worker, secrets);
  const hooks = { onConnect: () => {} };
  const reach = async (): Promise<Socket> => {
    const socket = connect({ port: real.port, host: '127.0.0.1', allowHalfOpen: true });
    await once(socket, 'connect');
    hooks.onConnect();
    return Object.defineProperty(socket, 'remoteAddress', { value: plainAt });
  };
  const relay = await listenOn(
    tcpServer({ allowHalfOpen: true, pauseOnConnect: true }, (inside) =>
      takeOver?.({
        host: host.replace('localhost', '127.0.0.1'),
        port,
        inside,
        connect: reach,
        noteBlocked: (reason) => blocked.add(reason),
      }),
    ),
  );
  onTestFinished(() => void [relay.stop(), real.stop()]);
  const ca = readFileSync(join(worker.relayFolder, 'authorities.pem'), 'utf8').replace(
    /(?<=END.*\n)[\s\S]*/,
    '',
  );
  const open = (servername: string | undefined = host.includes(':') ? undefined : host): Socket => {
    const socket = connect(relay.port, '127.0.0.1');
    return plainAt ? socket : connectTls({ socket, host, servername, ca });
  };
  const send = (raw: string, socket = open()) => {
    socket.write(raw.replaceAll('\n', '\r\n'), 'latin1');
    return text(socket).catch(() => 'cut off');
  };
  const call = (method: string, headers = {}) =>
    request({
      method,
      createConnection: () => open(),
      headers: { host, authorization: placeholder, ...headers },
    });
  return { seen, blocked, real, relay, secrets, hooks, open, send, call };
}

const answerOf = async (outgoing): Promise<IncomingMessage> => (await once(outgoing, 'response'))[0];

test.each([
  ['api.test', 'GET /a?b HTTP/1.1\nHost: API.test:443', '/a?b'],
  ['api.test', 'GET https://api.test?b HTTP/1.1\nHost: api.test', '/?b'],
  ['api.test', 'GET / HTTP/1.0\nHost: api.test', '/'],
  ['a.wild.test', 'OPTIONS * HTTP/1.1\nHost: a.wild.test', '*'],
  ['localhost', 'GET / HTTP/1.1\nHost: localhost', '/'],
  ['::1', 'GET / HTTP/1.1\nHost: [::1]', '/'],
])('sends the value to %s for %j', async (host, lines, url) => {
  const { send, seen } = await start({ host });
  expect(await send(`${lines}\nAuthorization: ${placeholder} pwshgateother\n${last}`)).toMatch(
    / 200 .*fine$/s,
  );
  expect(seen).toMatchObject([{ url, headers: { authorization: `${secretValue} pwshgateother` } }]);
});

test.each([
  ['hostMismatch', 'GET / HTTP/1.1\nHost: other.test'],
  ['hostMismatch', 'GET / HTTP/1.1\nHost: api.test:444'],
  ['hostMismatch', 'GET / HTTP/1.1\nHost: api.test@other.test'],
  ['hostMismatch', `GET / HTTP/1.1\n${head}\nHost: other.test`],
  ['hostMismatch', 'GET / HTTP/1.0'],
  ['hostMismatch', `GET http://api.test/ HTTP/1.1\n${head}`],
  ['hostMismatch', `GET https://api.test:443@other.test/ HTTP/1.1\n${head}`],
  ['method', `TRACE / HTTP/1.1\n${head}`],
  ['method', `CONNECT api.test:443 HTTP/1.1\n${head}`],
  ['method', `POST / HTTP/1.1\n${head}\nX-HTTP-Method-Override: trace`],
  ['upgrade', `GET / HTTP/1.1\n${head}\nUpgrade: h2c`],
  ['upgrade', `GET / HTTP/1.1\n${head}\nUpgrade: websocket\nConnection: upgrade`],
  ['badRequest', `TRACK / HTTP/1.1\n${head}`],
  ['badRequest', 'PRI * HTTP/2.0\n\nSM'],
  ['badRequest', `GET * HTTP/1.1\n${head}`],
  ['badRequest', `GET / HTTP/1.1\n${head}\n X-Folded: 1`],
  ['badRequest', `GET / HTTP/1.1\n${head}\nX: a\rHost: other.test`],
  ['badRequest', `POST / HTTP/1.1\n${head}\nContent-Length: 1\nContent-Length: 2`],
  ['badRequest', `POST / HTTP/1.1\n${head}\nTransfer-Encoding : chunked`],
  ['badRequest', `POST / HTTP/1.1\n${head}\nTransfer-Encoding: gzip, chunked`],
  ['badRequest', `POST / HTTP/1.1\n${head}\nExpect: more`],
  ['badRequest', `GET / HTTP/1.1\n${head}\nX: ${'a'.repeat(70_000)}`],
  ['unfitValue', `GET / HTTP/1.1\n${head}${placeholder.repeat(1100)}`],
])('refuses as %s (%#)', async (reason, raw) => {
  const { send, seen, blocked } = await start();
  expect(await send(`${raw}\n\n`)).toMatch(/^HTTP\/1.1 403 pwshgate: refused for api.test:443: /);
  expect([seen, ...blocked]).toEqual([[], reason]);
});

test.each(['a\r\nX-More: 1', 'pässword'])('says that %j cannot stand in a header', async (value) => {
  const { send, seen } = await start({ value });
  expect(await send(`GET / HTTP/1.1\n${head}\n\n`)).toContain("cannot stand in a header. 'token' holds");
  expect(seen).toEqual([]);
});

test.each(['other.test', ''])('refuses the TLS server name %j', async (name) => {
  const { send, open, seen, blocked } = await start();
  expect(await send(`GET / HTTP/1.1\n${head}\n\n`, open(name))).toContain('TLS server name');
  expect([seen, ...blocked]).toEqual([[], 'sniMismatch']);
});

test("refuses a server whose certificate is another host's", async () => {
  const { send, seen, blocked } = await start({ host: 'else.test' });
  expect(await send('GET / HTTP/1.1\nHost: else.test\n\n')).toContain('Its certificate is for another name');
  expect([seen, ...blocked]).toEqual([[], 'serverTls']);
});

test.each([
  ['api.test', '192.0.2.7', ['tlsRequired']],
  ['192.0.2.7', '192.0.2.7', ['tlsRequired']],
  ['127.api.test', '192.0.2.7', ['tlsRequired']],
  ['api.test', '::ffff:127.0.0.1', []],
])('takes plain HTTP for %s at %s only on loopback', async (host, plainAt, reasons) => {
  const { send, seen, blocked } = await start({ host, plainAt });
  await send(`GET / HTTP/1.1\nHost: ${host}\n${last}`);
  expect([seen.length, ...blocked]).toEqual([1 - reasons.length, ...reasons]);
});

test.each([
  ['localhost', '127.0.0.1'],
  ['127.0.0.1', 'localhost'],
])('does not take an entry for %s as one for %s', async (host, other) => {
  const { send, seen, blocked } = await start({ host, plainAt: '127.0.0.1' });
  await send(`GET / HTTP/1.1\nHost: ${other}\n${last}`);
  expect([seen, ...blocked]).toEqual([[], 'hostMismatch']);
});

test('sends nothing once the run has ended, even while it was connecting', async () => {
  const { send, seen, secrets, hooks } = await start();
  hooks.onConnect = () => secrets.swaps.splice(0);
  expect(await send(`GET / HTTP/1.1\n${head}\n\n`)).toContain('the run has ended');
  expect(seen).toEqual([]);
});

test("keeps the server's connection, but lets no request follow a body on it", async () => {
  const { send, seen, real } = await start();
  const get = `GET / HTTP/1.1\n${head}\n`;
  const answers = await send(
    `${get}\n${get}\n${get}Connection: content-length\nContent-Length: 3\n\nabc${get}${last}`,
  );
  expect(answers.match(/fine/g)).toHaveLength(4);
  expect(seen.map(({ socket }) => socket === seen[0]?.socket)).toEqual([true, true, true, false]);
  expect(seen[2]?.headers['content-length']).toBe('3');
  expect(real.sockets).toHaveLength(2);
});

test.each([undefined, '127.0.0.1'])('answers a client that has closed its half (%s)', async (plainAt) => {
  const { open } = await start({ plainAt });
  expect(await text(open().end('GET / HTTP/1.1\r\nHost: api.test\r\n\r\n'))).toMatch(/fine$/);
});

test('bounds the requests that wait on one connection', async () => {
  const { send, seen, blocked } = await start();
  await send(`GET / HTTP/1.1\n${head}\n\n`.repeat(100));
  expect([seen, ...blocked]).toEqual([[], 'badRequest']);
});

test('asks for the whole answer, uncompressed', async () => {
  const { send, seen } = await start();
  await send(`GET / HTTP/1.1\n${head}\nRange: bytes=9-9\nAccept-Encoding: zstd\nTE: gzip\n${last}`);
  expect(Object.keys(seen[0]?.headers ?? {})).toEqual([
    'host',
    'authorization',
    'accept-encoding',
    'connection',
  ]);
  expect(seen[0]?.headers['accept-encoding']).toBe('identity');
});

test('streams a large body each way, after 100 Continue', async () => {
  const { call } = await start({ serve: (incoming, response) => incoming.pipe(response) });
  const body = Buffer.alloc(16 << 20, createHash('sha512').digest());
  const outgoing = call('PUT', { expect: '100-continue' });
  outgoing.once('continue', () => outgoing.end(body));
  expect((await buffer(await answerOf(outgoing))).equals(body)).toBe(true);
});

test('passes an event on before the stream ends', async () => {
  const { call } = await start({ serve: (_, response) => response.write('data: one\n\n') });
  const answer = await answerOf(call('GET').end());
  expect(`${await once(answer, 'data')}`).toBe('data: one\n\n');
  answer.destroy();
});

test('passes on an answer that comes before the end of the body', async () => {
  const { call } = await start({ serve: (_, response) => response.writeHead(413).end('too large') });
  const outgoing = call('PUT', { 'content-length': 1000 }).on('error', () => undefined);
  outgoing.write('part');
  expect(await text(await answerOf(outgoing))).toBe('too large');
});

test('hides an echo in the status line, headers and body, and drops trailers and hints', async () => {
  const { send } = await start({
    serve: ({ headers: { authorization: echo = '' } }, response) => {
      response.writeEarlyHints({ link: '</a>; rel=preload', 'x-early': echo });
      response.writeHead(302, echo, { location: `/?t=${encodeURIComponent(echo)}` });
      response.write(`${echo} ${Buffer.from(echo.slice(6), 'base64')}`);
      response.addTrailers({ late: echo });
      response.end();
    },
  });
  const basic = Buffer.from(`user:${placeholder}`).toString('base64');
  const answer = await send(`GET / HTTP/1.1\nHost: api.test\nAuthorization: Basic ${basic}\n${last}`);
  expect(answer).toMatch(/^HTTP\/1.1 302 Basic \*{28}\r\nlocation: \/\?t=Basic%20\*+\r\n/);
  expect(answer).toMatch(/\r\nBasic \*{28} user:\*{16}\r\n0\r\n\r\n$/);
});

test.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
])('hides an echo in %s that it did not ask for', async (coding, pack) => {
  const { call } = await start({
    serve: (_, response) => response.setHeader('content-encoding', coding).end(pack(`<${secretValue}>`)),
  });
  const answer = await answerOf(call('GET').end());
  expect([answer.headers['content-encoding'], await text(answer)]).toEqual([
    undefined,
    `<${'*'.repeat(16)}>`,
  ]);
});

test.each([
  { 'content-encoding': 'zstd' },
  { 'content-encoding': 'gzip, gzip' },
  { 'transfer-encoding': 'gzip, chunked' },
])('refuses an answer with %j', async (headers) => {
  const { send, blocked } = await start({
    serve: (_, response) => response.writeHead(200, headers).end('x'),
  });
  expect(await send(`GET / HTTP/1.1\n${head}\n\n`)).toMatch(/^HTTP\/1.1 403 /);
  expect([...blocked]).toEqual(['unreadableAnswer']);
});

test.each([
  'HTTP/1.1 101 Switching\r\nUpgrade: x\r\nConnection: upgrade\r\n\r\n',
  'HTTP/1.1 099 Low\r\n\r\n',
  'HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\n',
  'HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n',
  '',
])('gives nothing of a broken answer that starts %j', async (raw) => {
  const { send } = await start({ serve: ({ socket }) => socket.end(raw + secretValue.slice(0, -1)) });
  expect(await send(`GET / HTTP/1.1\n${head}\n\n`)).not.toContain('51c9');
});

test('outlives any bytes, and goes on serving', async () => {
  const { send, relay } = await start();
  const starts = fc.constantFrom(
    '',
    '\x16\x03\x01',
    `POST / HTTP/1.1\r\nHost: api.test:443\r\nTransfer-Encoding: chunked\r\n\r\n`,
  );
  for (const [begin, bytes] of fc.sample(fc.tuple(starts, fc.uint8Array({ maxLength: 300, size: 'max' })), {
    seed: 17,
    numRuns: 60,
  })) {
    const socket = connect(relay.port, '127.0.0.1').on('error', () => undefined);
    await new Promise((closed) =>
      socket
        .end(Buffer.concat([Buffer.from(begin), bytes]))
        .resume()
        .on('close', closed),
    );
  }
  expect(await send(`GET / HTTP/1.1\n${head}\n${last}`)).toMatch(/fine$/);
});

test('does not start with a caFile that holds no certificate', () => {
  expect(() => new OnlyTo(server.keyFile, pino({ enabled: false }))).toThrow(
    /executor.caFile .* no PEM certificate/,
  );
});
