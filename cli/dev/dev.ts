import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { type ServiceName, serviceNames } from '../../contracts/index.ts';
import { FileWatch } from '../../libs/base/file-watch/index.ts';
import { findOnPath, providePrograms } from '../../libs/base/programs/index.ts';
import { formatFinding } from '../../libs/base/yaml-file/index.ts';
import { prepareInstallation } from '../../libs/pwsh/workers/index.ts';
import { type LoadedSettings, loadSettings } from '../../libs/settings/index.ts';
import { Child, type ChildLaunch } from './child.ts';
import { provideCredentials } from './credentials.ts';
import { lockDataFolder } from './data-folder.ts';
import { itemsFolder } from './items-folder.ts';
import { formatLine } from './log-lines.ts';
import { holdPort, loopback } from './ports.ts';
import { answersReady } from './readiness.ts';
import { natsLaunch, redisLaunch } from './servers.ts';
import { type DevStack, serviceEnvironment } from './service-environment.ts';
import { drainSeconds, serviceLaunch } from './service-launch.ts';
import { type ChildName, removeState, writeState } from './state-file.ts';

export interface DevOptions {
  port?: number;
  data?: string;
  items?: string;
  config?: string;
}

export interface DevOutput {
  print(line: string): void;
  ready(url: string): void;
}

/** New work stops first; audit stays until the others have sent their last events. */
const serviceStopOrder: ChildName[][] = [['ingress'], ['throttle', 'policy', 'executor'], ['audit']];
const stopOrder: ChildName[][] = [...serviceStopOrder, ['nats', 'redis']];
/** A restart is costly, so a half-saved settings file gets time to be finished. */
const settleMs = 150;
const graceMs = (drainSeconds + 1) * 1000;

/** NATS, Redis and the five services, as children of this process. */
export class Dev {
  readonly #options: DevOptions;
  readonly #output: DevOutput;
  readonly #children = new Map<ChildName, Child>();
  readonly #ending = new AbortController();
  #failure: Error | undefined;
  readonly #launchService: typeof serviceLaunch;
  #loaded: LoadedSettings;
  #loadedAt = 0;
  #reloading: Promise<void> = Promise.resolve();

  constructor(options: DevOptions, output: DevOutput, launchService: typeof serviceLaunch = serviceLaunch) {
    this.#launchService = launchService;
    this.#options = { ...options, ...(options.config !== undefined && { config: resolve(options.config) }) };
    this.#output = output;
    this.#loaded = this.#loadSettings();
  }

  /** Ends, after stop() or with the error of a child that cannot start, once no child is left. */
  async run(): Promise<void> {
    const { signal } = this.#ending;
    const ended = new Promise((done) => signal.addEventListener('abort', done));
    const stack = await this.#prepare().catch((error) => {
      if (!signal.aborted) throw error;
    });
    if (!stack || signal.aborted) return;

    const watch = new FileWatch(() => {
      this.#reloading = this.#reloading.then(async () => {
        await this.#reload(stack);
        watch.follow(this.#loaded.files, [], this.#loadedAt);
      });
    }, settleMs);
    watch.follow(this.#loaded.files, [], this.#loadedAt);
    for (const child of this.#children.values()) child.start();
    if (await this.#becomesReady(stack)) {
      this.#say('info', `Ready at ${urlOf(stack)}`);
      this.#output.ready(urlOf(stack));
    }
    await ended;
    await this.#reloading;
    watch.close();
    await this.#stopInOrder(stopOrder);
    removeState(stack.dataDir);
    if (this.#failure) throw this.#failure;
  }

  stop(): void {
    this.#ending.abort();
  }

  /** Every quick check comes before the programs are fetched. */
  async #prepare(): Promise<DevStack> {
    const { settings } = this.#loaded;
    const dataDir = resolve(this.#options.data ?? settings.dataDir);
    await lockDataFolder(dataDir);
    const itemsDir = itemsFolder(this.#options.items ?? settings.itemsDir, dataDir);
    const http = await holdPort(this.#options.port ?? settings.listen.port);
    const credentials = provideCredentials(dataDir);
    const { path } = await providePrograms(
      ['pwsh', 'nats-server', 'redis-server', 'bwrap'],
      (line) => this.#say('info', line),
      this.#ending.signal,
    );
    // Here, so that policy and executor do not each compile it.
    await prepareInstallation({
      pwsh: findOnPath('pwsh', path),
      mayFetch: true,
      report: (line) => this.#say('info', line),
      signal: this.#ending.signal,
    });
    const [nats, redis] = await Promise.all([holdPort(0), holdPort(0)]);
    await Promise.all([http, nats, redis].map((held) => held.release()));

    const stack: DevStack = {
      port: http.port,
      natsUrl: `nats://${loopback}:${nats.port}`,
      redisUrl: `redis://${loopback}:${redis.port}`,
      credentials,
      dataDir,
      itemsDir,
      publicUrls: settings.publicUrls,
      monitoringPort: settings.monitoring.port,
    };
    this.#add(stack, 'nats', () => natsLaunch({ dataDir, port: nats.port, credentials, path }));
    this.#add(stack, 'redis', () => redisLaunch({ dataDir, port: redis.port, credentials, path }));
    for (const name of serviceNames) this.#add(stack, name, () => this.#launchOf(name, stack, path));
    this.#say('info', `Starting with the items in ${itemsDir} and the data in ${dataDir}`);
    return stack;
  }

  #launchOf(name: ServiceName, stack: DevStack, path: string): ChildLaunch {
    const env = serviceEnvironment(name, stack, { ...process.env, PATH: path });
    return this.#launchService(name, this.#options.config, env);
  }

  #add(stack: DevStack, name: ChildName, launch: () => ChildLaunch): void {
    const child = new Child(name, launch, {
      log: (line) => this.#output.print(formatLine(name, line)),
      pidChanged: () => this.#recordState(stack),
      gaveUp: (error) => {
        this.#failure ??= error;
        this.stop();
      },
    });
    this.#children.set(name, child);
  }

  #recordState(stack: DevStack): void {
    if (this.#ending.signal.aborted) return;
    const { dataDir, natsUrl, redisUrl, itemsDir } = stack;
    const pids = Object.fromEntries([...this.#children].map(([name, child]) => [name, child.pid]));
    const monitoring = Object.fromEntries(
      [...this.#children].map(([name, child]) => [name, child.monitoringUrl]),
    );
    const state = { pid: process.pid, url: urlOf(stack), natsUrl, redisUrl, itemsDir, pids, monitoring };
    try {
      writeState(dataDir, { version: 1, ...state });
    } catch (error) {
      this.#say('warn', `Cannot write dev.json: ${(error as Error).message}`);
    }
  }

  async #becomesReady(stack: DevStack): Promise<boolean> {
    let remindAt = Date.now() + 20_000;
    while (!this.#ending.signal.aborted) {
      const awaited = [...this.#children].filter(([, child]) => !child.serving).map(([name]) => name);
      if (awaited.length === 0 && (await answersReady(urlOf(stack)))) return true;
      if (Date.now() > remindAt) {
        remindAt += 20_000;
        this.#say('warn', `Still waiting for ${awaited.join(', ') || `${urlOf(stack)}/readyz`}`);
      }
      await sleep(25);
    }
    return false;
  }

  async #reload(stack: DevStack): Promise<void> {
    const before = this.#loaded.settings;
    try {
      const loaded = this.#loadSettings();
      stack.itemsDir = itemsFolder(this.#options.items ?? loaded.settings.itemsDir, stack.dataDir);
      stack.publicUrls = loaded.settings.publicUrls;
      stack.monitoringPort = loaded.settings.monitoring.port;
      this.#loaded = loaded;
    } catch (error) {
      this.#say('error', `The changed settings are not applied.\n${(error as Error).message}`);
      return;
    }
    if (isDeepStrictEqual(before, this.#loaded.settings) || this.#ending.signal.aborted) return;
    this.#say('info', 'The settings changed; restarting the services');
    await this.#stopInOrder(serviceStopOrder);
    if (this.#ending.signal.aborted) return;
    for (const name of serviceNames) this.#children.get(name)?.start();
    void this.#becomesReady(stack).then((ready) => ready && this.#say('info', 'The new settings apply'));
  }

  async #stopInOrder(order: ChildName[][]): Promise<void> {
    for (const names of order)
      await Promise.all(names.map((name) => this.#children.get(name)?.stop(graceMs)));
  }

  #loadSettings(): LoadedSettings {
    this.#loadedAt = Date.now();
    const loaded = loadSettings({ file: this.#options.config, env: process.env });
    const secured = (['listen', 'nats', 'redis'] as const).find((group) => loaded.settings[group].tls);
    if (secured)
      throw new Error(`dev stays on loopback and has no TLS. Remove ${secured}.tls, or use pwshgate serve.`);
    const login = (['credsFile', 'nkeyFile'] as const).find((setting) => loaded.settings.nats[setting]);
    if (login)
      throw new Error(`dev runs its own NATS, with passwords. Remove nats.${login}, or use pwshgate serve.`);
    for (const warning of loaded.warnings) this.#say('info', formatFinding(warning));
    return loaded;
  }

  #say(level: string, message: string): void {
    for (const text of message.split('\n')) this.#output.print(formatLine('dev', { level, text }));
  }
}

function urlOf(stack: DevStack): string {
  return `http://${loopback}:${stack.port}`;
}
