import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Settings } from '../../../contracts/index.ts';
import type { Log } from '../service/index.ts';
import type { Meters } from './meters.ts';
import { vitals } from './vitals.ts';

type Page = [status: number, type: string, body: string];

const json = (status: number, body: object): Page => [status, 'application/json', JSON.stringify(body)];

async function pageAt(path: string | undefined, meters: Meters): Promise<Page> {
  if (path === '/metrics') return [200, meters.contentType, await meters.scrape()];
  if (path === '/healthz')
    return vitals.alive ? json(200, { status: 'alive' }) : json(503, { status: 'dead' });
  if (path !== '/readyz') return json(404, { detail: 'This port has /metrics, /healthz and /readyz.' });
  const missing = vitals.missing();
  return missing.length === 0 ? json(200, { status: 'ready' }) : json(503, { status: 'not-ready', missing });
}

/** Serves /metrics, /healthz and /readyz for as long as the process lives. Resolves to the URL. */
export async function serveMonitor(
  { host, port }: Settings['monitoring'],
  meters: Meters,
  log: Log,
): Promise<string> {
  const server = createServer(async ({ method, url }, response) => {
    if (method !== 'GET' && method !== 'HEAD') return response.writeHead(405, { Allow: 'GET, HEAD' }).end();
    const [status, type, body] = await pageAt(url?.split('?')[0], meters).catch((err) => {
      log.error({ err }, 'the metrics cannot be read');
      return json(500, { detail: "The service's log has the cause." });
    });
    return response.writeHead(status, { 'Content-Type': type, 'Cache-Control': 'no-store' }).end(body);
  });
  server.maxConnections = 256;
  await once(server.listen({ host, port }), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    throw new Error(
      `Cannot listen on ${host}:${port} (${code}). Give each service of a machine its own monitoring.port.`,
    );
  });
  server.on('error', (err) => log.error({ err }, 'the monitoring port failed'));
  const url = `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  log.info({ url }, 'serving /metrics, /healthz and /readyz');
  return url;
}
