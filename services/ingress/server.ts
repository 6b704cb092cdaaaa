import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Server as TlsServer } from 'node:tls';
import type { Settings } from '../../contracts/index.ts';
import type { Log } from '../../libs/base/service/index.ts';
import { createApp } from './app.ts';
import { authenticator } from './auth/authenticator.ts';
import type { Backend } from './calls/backend.ts';
import { serveCertificate } from './http/certificate.ts';
import { routes } from './route-table.ts';
import { callServer } from './routes/call-server.ts';
import { pageRoutes } from './routes/pages/routes.ts';

/** How long the last answers get to reach their clients. */
const lastAnswersMs = 5000;

export interface HttpParts {
  settings: Settings;
  log: Log;
  backend: Backend;
}

export interface HttpServer {
  url: string;
  /** Takes no new calls, and answers those in flight. */
  close(): Promise<void>;
}

/** Serves every route, and resolves once the port is open. */
export async function startHttp({ settings, log, backend }: HttpParts): Promise<HttpServer> {
  const { listen } = settings;
  const auth = authenticator(settings, backend);
  const calls = callServer(settings, backend, auth);
  let leaving = false;
  const missingParts = async (): Promise<string[]> => (leaving ? ['ingress'] : backend.missingParts());
  const app = createApp(
    [
      ...routes(settings, { ...backend, missingParts }, calls, auth),
      ...(settings.console.enabled ? pageRoutes() : []),
    ],
    settings,
    log,
    () => leaving,
  );
  const stopRenewing = listen.tls && serveCertificate(app.server as unknown as TlsServer, listen.tls, log);
  await app.listen({ host: listen.host, port: listen.port });
  const { port } = app.server.address() as AddressInfo;

  return {
    url: `${listen.tls ? 'https' : 'http'}://${listen.host.includes(':') ? `[${listen.host}]` : listen.host}:${port}`,
    async close() {
      leaving = true;
      await sleep(listen.drainDelaySeconds * 1000);
      const closed = app.close();
      await calls.drain();
      const cutOff = setTimeout(() => app.server.closeAllConnections(), lastAnswersMs);
      await closed;
      clearTimeout(cutOff);
      stopRenewing?.();
      await auth.close();
    },
  };
}
