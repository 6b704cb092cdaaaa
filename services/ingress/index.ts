import { StoreKey } from '../../libs/access/item-store/index.ts';
import type { Service, ServiceContext } from '../../libs/base/service/index.ts';
import { vitals } from '../../libs/base/telemetry/index.ts';
import { readKeyPair } from '../../libs/base/tls/index.ts';
import { answerStatusPolls, Connection } from '../../libs/bus/index.ts';
import { SecurityEnvironment } from '../../libs/pwsh/security-environment/index.ts';
import { connectBackend } from './cluster/connect.ts';
import { startHttp } from './server.ts';

/** Turns each protocol into one request type, proves who sent it, and writes the answer in that protocol. */
export async function start(context: ServiceContext): Promise<Service & { url: string }> {
  const { settings, log } = context;
  // A mistake in these shows now, and not after the wait for the bus.
  if (settings.listen.tls)
    readKeyPair(settings.listen.tls.certFile, settings.listen.tls.keyFile, 'listen.tls');
  const securityEnvironment = new SecurityEnvironment(context);
  const storeKey = new StoreKey(settings.storeKey);
  const connection = await Connection.open('ingress', settings.nats, log);
  answerStatusPolls(connection);
  const backend = await connectBackend(connection, storeKey, settings.limits, securityEnvironment);
  vitals.watch({ needs: () => ({ items: backend.keys() !== undefined }) });
  const http = await startHttp({ settings, log, backend });

  return {
    url: http.url,
    async stop(): Promise<void> {
      await http.close();
      await Promise.all([securityEnvironment.close(), connection.close()]);
    },
  };
}
