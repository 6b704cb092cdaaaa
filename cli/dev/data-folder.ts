import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { accessSync, constants, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Creates the folder and holds it until this process ends, or calls the result. The lock is a listening socket,
 * which the system takes back however the process dies; a pid file would go stale.
 */
export async function lockDataFolder(folder: string): Promise<() => Promise<void>> {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot use ${folder} as the data folder (${code}). Choose another with --data.`);
  }
  const name = `pwshgate-${createHash('sha256').update(realpathSync(folder)).digest('hex').slice(0, 24)}`;
  try {
    const lock = createServer((socket) => socket.destroy()).unref();
    await once(lock.listen(await lockAddress(name)), 'listening');
    return () => new Promise((released) => lock.close(() => released()));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new Error(`Another pwshgate dev is using ${folder}. Stop it, or choose another with --data.`);
  }
}

async function lockAddress(name: string): Promise<string> {
  if (process.platform === 'linux') return `\0${name}`;
  if (process.platform === 'win32') return `\\\\.\\pipe\\${name}`;
  // Elsewhere the socket is a file, which outlives a killed owner.
  const file = join(tmpdir(), name);
  const probe = connect(file);
  await once(probe, 'connect').catch(() => rmSync(file, { force: true }));
  probe.destroy();
  return file;
}
