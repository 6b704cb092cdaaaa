import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { Connection } from '../../libs/bus/index.ts';
import { startOwnNats } from '../support/servers.ts';

export const jetStream = 'jetstream { store_dir: ".", max_file_store: 1TB }';

export async function serverWith(...args: Parameters<typeof startOwnNats>) {
  const server = await startOwnNats(...args);
  onTestFinished(server.stop);
  return server;
}

/** Policy's connection, and what it has logged. */
export async function linkTo(url: string, settings: object = {}) {
  const lines: string[] = [];
  const log = pino({}, { write: (line) => void lines.push(line) });
  const connection = await Connection.open('policy', { urls: [url], ...settings }, log);
  onTestFinished(() => connection.close());
  return { connection, logged: () => lines.join('') };
}
