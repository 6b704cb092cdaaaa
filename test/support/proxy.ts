import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';

export const proxyPassword = 'hush@/#proxy';

/**
 * A forward proxy with a password. `routes` maps the host:port that is asked for to a loopback port, and it reaches
 * nothing else. The tests use names under .test, which only this proxy can find.
 */
export async function startProxy(onEnd) {
  const expected = `Basic ${Buffer.from(`gate:${proxyPassword}`).toString('base64')}`;
  const proxy = { url: '', variables: {}, routes: {}, asked: [], tunnelAnswer: undefined };
  const refusal = ({ headers }, target) =>
    (headers['proxy-authorization'] !== expected && 407) || (!proxy.routes[target] && 502);
  const sockets = new Set();
  const server = createServer((incoming, response) => {
    const { host, pathname, search } = new URL(incoming.url);
    proxy.asked.push(`${incoming.method} ${host}${pathname}`);
    const status = refusal(incoming, host);
    if (status) return response.writeHead(status).end();
    const { method, headers } = incoming;
    const target = { host: '127.0.0.1', port: proxy.routes[host], path: pathname + search, method, headers };
    const onward = request(target, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => response.destroy()));
  });
  server.on('connection', (socket) => sockets.add(socket.on('error', () => undefined)));
  server.on('connect', (incoming, socket) => {
    proxy.asked.push(`CONNECT ${incoming.url}`);
    const status = proxy.tunnelAnswer ?? refusal(incoming, incoming.url);
    if (status === 'silence') return;
    if (status) return socket.end(`HTTP/1.1 ${status} No\r\ncontent-length: 0\r\n\r\n`);
    const onward = connect(proxy.routes[incoming.url], '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    sockets.add(onward.on('error', () => socket.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onEnd(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  proxy.url = `http://gate:${encodeURIComponent(proxyPassword)}@127.0.0.1:${server.address().port}`;
  // Both cases, to replace whatever the machine has set.
  const { url } = proxy;
  proxy.variables = {
    https_proxy: '',
    http_proxy: '',
    no_proxy: '',
    HTTPS_PROXY: url,
    HTTP_PROXY: url,
    NO_PROXY: '',
  };
  return proxy;
}
