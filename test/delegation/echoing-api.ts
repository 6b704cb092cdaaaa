import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

/** A loopback API that answers /ok, and refuses all else with a body that repeats the whole request. */
export async function startEchoingApi() {
  const seen: { url: string; headers: IncomingHttpHeaders; body: string }[] = [];
  const server = createServer(async (request, response) => {
    const { url = '', headers } = request;
    const got = { url, headers, body: await text(request) };
    seen.push(got);
    response.setHeader('content-type', 'application/json');
    if (url.startsWith('/ok')) return response.end('{"ok":true}');
    if (url.startsWith('/moved')) return response.writeHead(302, { location: '/ok' }).end();
    const login = Buffer.from(headers.authorization?.replace('Basic ', '') ?? '', 'base64').toString(
      'latin1',
    );
    response.writeHead(url.startsWith('/challenge') ? 401 : 404, {
      'www-authenticate': 'Basic realm="api"',
      'x-got': headers.authorization ?? '',
    });
    response.end(JSON.stringify({ error: 'no such user', ...got, ...(/^\w+:/.test(login) && { login }) }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { host, url: `http://${host}`, seen, stop: () => server.close().closeAllConnections() };
}
