import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';

export const loopback = '127.0.0.1';

export interface HeldPort {
  port: number;
  release(): Promise<void>;
}

/** Binds a port, or any free one for 0, so that nobody takes it before its real user starts. */
export async function holdPort(port: number): Promise<HeldPort> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(port, loopback), 'listening');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === 'EADDRINUSE' ? 'is already in use' : `cannot be used (${code})`;
    throw new Error(`Port ${port} ${cause}. Choose another with --port; --port 0 takes any free one.`);
  }
  return {
    port: (server.address() as AddressInfo).port,
    release: () => new Promise((resolve) => server.close(() => resolve())),
  };
}
