import { once } from 'node:events';
import { Agent } from 'node:http';
import { isIP, type Socket } from 'node:net';
import { connect, type SecureContext } from 'node:tls';
import { plainAddress } from '../../../libs/base/addresses/index.ts';
import { expectingName, explainTlsFailure, type TlsRemedies } from '../../../libs/base/tls/index.ts';
import type { ListedConnection } from '../relay/index.ts';
import { Refusal } from './refusal.ts';

const handshakeMs = 30_000;

const remedies: TlsRemedies = {
  authority: 'Name the authority that issued it in executor.caFile.',
  name: 'Use a name that it has.',
  clientCertificate: 'The gateway has none to give.',
};

const isOnLoopback = (address: string): boolean => /^(127\.|::1$)/.test(plainAddress(address));

async function connectPlainly(listed: ListedConnection): Promise<Socket> {
  if (isIP(listed.host) && !isOnLoopback(listed.host)) throw new Refusal('tlsRequired');
  // Only the connection tells where a name leads.
  const socket = await listed.connect();
  socket.allowHalfOpen = false;
  if (isOnLoopback(socket.remoteAddress ?? '')) return socket;
  socket.destroy();
  throw new Refusal('tlsRequired');
}

async function connectSecurely(listed: ListedConnection, secureContext: SecureContext): Promise<Socket> {
  const socket = await listed.connect();
  socket.allowHalfOpen = false;
  const secure = connect({ socket, secureContext, ...expectingName(listed.host) });
  try {
    await once(secure, 'secureConnect', { signal: AbortSignal.timeout(handshakeMs) });
    return secure;
  } catch (error) {
    secure.destroy();
    const cause = explainTlsFailure(error, remedies);
    throw cause ? new Refusal('serverTls', cause) : error;
  }
}

/** Keeps one connection to the real server. It has TLS when `trusted` is given, and is on loopback otherwise. */
export function serverAgent(listed: ListedConnection, trusted?: () => SecureContext): Agent {
  const open = async (): Promise<Socket> =>
    trusted ? connectSecurely(listed, trusted()) : connectPlainly(listed);
  const createConnection = (_options: unknown, done: (error: unknown, socket?: Socket) => void): void => {
    open().then((socket) => done(null, socket), done);
  };
  return Object.assign(new Agent({ keepAlive: true, maxFreeSockets: 1 }), { createConnection });
}
