import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { type Credentials, readCredentials } from '../../cli/dev/credentials.ts';
import { serviceEnvironment } from '../../cli/dev/service-environment.ts';
import { type ChildName, readState } from '../../cli/dev/state-file.ts';
import type { AuditAction, AuditRecord } from '../../contracts/index.ts';
import type { ServiceName } from '../../contracts/service-names.ts';
import { signToken, type TokenRequest } from '../../libs/access/tokens/index.ts';
import { secretFor } from './items.ts';
import { type Ended, type Running, startPwshgate } from './running.ts';
import { tempFolder, writeFiles } from './temp-folder.ts';
import { until } from './until.ts';

export interface GatewayOptions {
  /** The text of items.yaml, or files by their path in the items folder. */
  items?: string | Record<string, string | Buffer>;
  settings?: object;
  env?: NodeJS.ProcessEnv;
}

export interface RunAnswer {
  status: number;
  headers: Headers;
  requestId: string;
  // biome-ignore lint/suspicious/noExplicitAny: a result or a problem, which tests look into freely
  body: any;
}

/** Runs the real `pwshgate dev` in a folder of its own, and resolves once a script can run. */
export async function startGateway({
  items = {},
  settings = {},
  env,
}: GatewayOptions = {}): Promise<Gateway> {
  const folder = tempFolder();
  mkdirSync(join(folder, 'items'));
  writeFiles(join(folder, 'items'), typeof items === 'string' ? { 'items.yaml': items } : items);
  // A spare worker costs seconds to start, and most tests would leave it unused.
  const executor = { spareWorkers: 0, ...(settings as { executor?: object }).executor };
  writeFiles(folder, { 'settings.yaml': stringify({ ...settings, executor }) });
  const args = ['dev', '--port', '0', '--data', 'data', '--items', 'items', '--config', 'settings.yaml'];
  const dev = startPwshgate(args, { cwd: folder, env });
  await dev.ready();
  return new Gateway(folder, dev, env);
}

export class Gateway {
  /** Holds data/, items/ and settings.yaml, and is dev's current folder. */
  readonly folder: string;
  readonly dataDir: string;
  readonly itemsDir: string;
  readonly settingsFile: string;
  readonly url: string;
  readonly dev: Running;
  readonly credentials: Credentials;
  readonly nats: { url: string; passwords: Credentials['nats'] };
  readonly redis: { url: string; password: string };
  readonly #env: NodeJS.ProcessEnv;
  readonly #replicas: Running[] = [];

  constructor(folder: string, dev: Running, env: NodeJS.ProcessEnv = {}) {
    this.folder = folder;
    this.dataDir = join(folder, 'data');
    this.itemsDir = join(folder, 'items');
    this.settingsFile = join(folder, 'settings.yaml');
    this.dev = dev;
    this.#env = env;
    const { url, natsUrl, redisUrl } = readState(this.dataDir);
    this.url = url;
    this.credentials = readCredentials(this.dataDir);
    this.nats = { url: natsUrl, passwords: this.credentials.nats };
    this.redis = { url: redisUrl, password: this.credentials.redis };
  }

  /** Does not wait for the change to apply: poll for its effect with `until`. */
  writeItems(relativePath: string, text: string | Buffer): void {
    writeFiles(this.itemsDir, { [relativePath]: text });
  }

  token(request: Omit<TokenRequest, 'audience'> & { audience?: string }): Promise<string> {
    return signToken({ audience: this.url, lifetimeSeconds: 300, ...request });
  }

  /** Posts to /v1/runs as a key made by `keyItem`. `url` names another ingress replica. */
  async run(keyName: string, request: string | object, url: string = this.url): Promise<RunAnswer> {
    const token = await this.token({ secret: secretFor(keyName), keyId: keyName });
    const response = await fetch(`${url}/v1/runs`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify(typeof request === 'string' ? { script: request } : request),
    });
    const { status, headers } = response;
    return { status, headers, requestId: headers.get('x-request-id') ?? '', body: await response.json() };
  }

  /** Every whole record in the first replica's audit log now, without the chain's fields. */
  auditLog(): AuditRecord[] {
    const lines = readFileSync(join(this.dataDir, 'audit', 'audit.jsonl'), 'utf8').split('\n');
    return lines.slice(0, -1).map((line) => {
      const { seq: _seq, hash: _hash, ...record } = JSON.parse(line);
      return record;
    });
  }

  /** One request's records, once there is one with that action, or any at all. */
  audit(requestId: string, untilAction?: AuditAction): Promise<AuditRecord[]> {
    return until(`the audit record ${untilAction ?? ''} of ${requestId}`, () => {
      const records = this.auditLog().filter((record) => record.requestId === requestId);
      return records.some(({ action }) => !untilAction || action === untilAction) && records;
    });
  }

  /** Throws while that child is waiting to be restarted. */
  pid(child: ChildName): number {
    const pid = readState(this.dataDir).pids[child];
    if (!pid) throw new Error(`${child} is not running.`);
    return pid;
  }

  /** Waits until /readyz is 200. */
  async ready(): Promise<void> {
    await until('/readyz', async () => (await fetch(`${this.url}/readyz`)).ok, 50_000);
  }

  log(): string {
    return this.dev.log();
  }

  /** One more replica against the same servers. An ingress gets a free port, and takes the same tokens. */
  async serve(service: ServiceName, env: NodeJS.ProcessEnv = {}): Promise<Running & { url: string }> {
    const { credentials, dataDir, itemsDir } = this;
    const addresses = { port: 0, natsUrl: this.nats.url, redisUrl: this.redis.url, publicUrls: [this.url] };
    const replica = startPwshgate(['serve', service, '--config', this.settingsFile, '--drain', '3'], {
      cwd: this.folder,
      env: {
        ...serviceEnvironment(service, { ...addresses, credentials, dataDir, itemsDir }, this.#env),
        ...env,
      },
    });
    this.#replicas.push(replica);
    const { url = '' } = await replica.ready();
    return { ...replica, url };
  }

  async stop(signal?: NodeJS.Signals): Promise<Ended> {
    await Promise.all(this.#replicas.map((replica) => replica.stop()));
    return this.dev.stop(signal);
  }
}
