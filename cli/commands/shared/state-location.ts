import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import type { Settings } from '../../../contracts/index.ts';
import type { Connection, NatsUser } from '../../../libs/bus/index.ts';
import { loadSettings } from '../../../libs/settings/index.ts';
import { ExitError, exitCodes } from '../../client/index.ts';
import { readState } from '../../dev/index.ts';

const connectTimeoutMs = 5000;

/** Where a gateway's stored state is: in a data folder of dev, or where the settings say. */
export interface StateLocation {
  data?: string;
  config?: string;
}

export function withStateLocation(command: Command): Command {
  return command
    .option('--data <dir>', 'the data folder of pwshgate dev', parsePath)
    .option('--config <file>', 'the settings file (env: PWSHGATE_CONFIG)', parsePath)
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? exitCodes.ok : exitCodes.usage));
}

/** An unset shell variable must not turn into the current folder. */
export function parsePath(text: string): string {
  if (text !== '') return text;
  throw new InvalidArgumentError('Give a path.');
}

export function settingsOf({ data, config }: StateLocation, { skipSecrets = false } = {}): Settings {
  const { settings } = loadSettings({ file: config, skipSecrets: skipSecrets || data !== undefined });
  return data === undefined ? settings : { ...settings, dataDir: resolve(data) };
}

/** Undefined unless dev runs on that folder. */
export function devNatsUrl(dataDir: string): string | undefined {
  if (!existsSync(join(dataDir, 'dev.json'))) return undefined;
  const { pid, natsUrl } = readState(dataDir);
  try {
    process.kill(pid, 0);
    return natsUrl;
  } catch {
    return undefined;
  }
}

export function devNats(settings: Settings, url: string, user: NatsUser): Settings['nats'] {
  const file = join(settings.dataDir, 'credentials', `nats-${user}`);
  if (!existsSync(file)) throw new Error(`${file} is missing. Restart pwshgate dev, which generates it.`);
  const { nats } = loadSettings({ env: {} }).settings;
  return { ...nats, urls: [url], password: readFileSync(file, 'utf8').trim() };
}

/** A service waits for NATS for as long as it takes; a command does not. */
export async function connectAs(user: NatsUser, nats: Settings['nats']): Promise<Connection> {
  const [{ Connection }, { createLog }] = await Promise.all([
    import('../../../libs/bus/index.ts'),
    import('../../../libs/base/service/index.ts'),
  ]);
  return new Promise((done, fail) => {
    const timer = setTimeout(
      () => fail(new ExitError('NATS does not answer. Check the setting nats.urls.', exitCodes.notRun)),
      connectTimeoutMs,
    );
    Connection.open('audit', nats, createLog(user, 'silent'), user)
      .then(done, fail)
      .finally(() => clearTimeout(timer));
  });
}

/** With a data folder whose dev is stopped, its NATS runs for as long as the work takes. */
export async function withBus<T>(
  user: NatsUser,
  { data }: StateLocation,
  settings: Settings,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const running = data && devNatsUrl(settings.dataDir);
  const standalone =
    data && !running
      ? await (await import('../../dev/standalone-nats.ts')).startStandaloneNats(settings.dataDir)
      : undefined;
  try {
    const devUrl = running || standalone?.url;
    const connection = await connectAs(user, devUrl ? devNats(settings, devUrl, user) : settings.nats);
    return await work(connection).finally(() => connection.close());
  } finally {
    await standalone?.stop();
  }
}

export function storeKeyOf({ data }: StateLocation, settings: Settings): string | undefined {
  if (!data) return settings.storeKey;
  const file = join(data, 'credentials', 'store-key');
  return existsSync(file) ? readFileSync(file, 'utf8').trim() : undefined;
}
