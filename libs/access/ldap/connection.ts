import { connect, isIP, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls } from 'node:tls';
import { Client } from 'ldapts';
import type { LdapSettings } from '../../../contracts/index.ts';

/** Does `work` over a connection of its own, all within `timeoutMs`. Rejects when the directory fails. */
export async function withDirectory<T>(
  { url, startTls }: LdapSettings,
  { ca, timeoutMs }: { ca: Buffer | undefined; timeoutMs: number },
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const { protocol, hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  const tls: ConnectionOptions = { host, ca, servername: isIP(host) ? undefined : host };
  let socket: Socket | undefined;
  // ldapts reconnects by itself, and would then send the password without the TLS that StartTLS had set up.
  const once =
    <S extends Socket>(open: () => S) =>
    (): S => {
      if (socket) throw new Error('The directory closed the connection.');
      const opened = open();
      socket = opened;
      return opened;
    };
  const client = new Client(
    protocol === 'ldaps:'
      ? {
          url,
          createSecureConnection: once(() => connectTls({ ...tls, port: Number(port || 636) })),
        }
      : { url, createConnection: once(() => connect(Number(port || 389), host)) },
  );

  const converse = async (): Promise<T> => {
    if (startTls) await client.startTLS({ ...tls });
    return work(client);
  };
  let timer: NodeJS.Timeout | undefined;
  const tooSlow = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(new Error('The directory did not answer in time.')), timeoutMs);
  });
  try {
    return await Promise.race([converse(), tooSlow]);
  } finally {
    clearTimeout(timer);
    client.unbind().catch(() => undefined);
    setImmediate(() => socket?.destroy());
  }
}
