import { once } from 'node:events';
import { createServer as createHttpServer, type RequestListener } from 'node:http';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';

export interface Listener {
  port: number;
  /** Every connection that it has had. */
  sockets: Socket[];
  stop(): void;
}

export async function listenOn(server: Server, host = '127.0.0.1', port = 0): Promise<Listener> {
  const sockets: Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => undefined)));
  await once(server.listen(port, host), 'listening');
  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return { port: (server.address() as AddressInfo).port, sockets, stop };
}

export const listenForTcp = (serve: (socket: Socket) => void, host?: string, port?: number) =>
  listenOn(createServer({ allowHalfOpen: true }, serve), host, port);

export const listenForHttp = (serve: RequestListener, host?: string, port?: number) =>
  listenOn(createHttpServer(serve), host, port);
