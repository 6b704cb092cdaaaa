import { request } from 'node:http';
import { startServer } from '../logins/issuer.ts';

export const proxyManners = {
  'passes the path on, under its own Host': { strips: false, keepsHost: false, more: {} },
  'strips the path, and keeps Host': { strips: true, keepsHost: true, more: {} },
  'strips the path, under its own Host': { strips: true, keepsHost: false, more: { via: '1.1 proxy' } },
};

/** A reverse proxy that has the gateway under /ps/ and nothing else. It changes no answer. */
export async function startProxy() {
  const server = await startServer((asked, answer) => {
    if (!asked.url.startsWith('/ps/')) {
      proxy.strays.push(asked.url);
      return answer.writeHead(404).end();
    }
    const { strips, keepsHost, more } = proxy.manner;
    const host = keepsHost ? asked.headers.host : new URL(proxy.upstream).host;
    const path = strips ? asked.url.slice('/ps'.length) : asked.url;
    const headers = { ...asked.headers, ...more, host };
    const passed = request(
      proxy.upstream,
      { method: asked.method, path, headers, agent: false },
      (response) => {
        answer.writeHead(response.statusCode, response.headers).flushHeaders();
        response.pipe(answer);
      },
    );
    answer.on('close', () => passed.destroy());
    asked.pipe(passed).on('error', () => answer.destroy());
  });
  const proxy = {
    // As `localhost` it is another site than the provider.
    url: `${server.url.replace('127.0.0.1', 'localhost')}/ps`,
    stop: server.stop,
    upstream: '',
    manner: Object.values(proxyManners)[0],
    /** What was asked for outside /ps/. */
    strays: [],
  };
  return proxy;
}
