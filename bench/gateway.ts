import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readCredentials } from '../cli/dev/credentials.ts';
import { serviceEnvironment } from '../cli/dev/service-environment.ts';
import { readState } from '../cli/dev/state-file.ts';
import { signToken } from '../libs/access/tokens/index.ts';
import { packagePath } from '../libs/base/package/index.ts';
import type { Target } from './calls.ts';
import { startNode } from './node-process.ts';
import { roleFiles } from './roles.ts';

export interface Gateway extends Target {
  pid: number;
  /** For a key whose policy merges two role capabilities. */
  roleToken: string;
  readyMs: number;
  dataDir: string;
  writeItems(file: string, items: object[]): void;
  /** Writes the policy anew, with these fields. */
  changePolicy(fields: object): void;
  /** One more executor. Resolves, once it takes work, to what stops it. */
  addExecutor(): Promise<() => Promise<void>>;
  stop(): Promise<void>;
}

function itemsWith(sharedSecret: string, policyFields: object): object[] {
  const policy = {
    kind: 'Policy',
    name: 'bench',
    auditLevel: 'Standard',
    allowedCommands: ['Get-Date', 'Select-Object', 'ConvertTo-Json'],
    ...policyFields,
  };
  const key = {
    kind: 'ApiKey',
    name: 'bench',
    accessKeyId: 'bench',
    policy: 'bench',
    impersonateUser: 'bench',
  };
  const roles = ['a', 'b'].map((name) => ({ kind: 'RoleCapability', name, file: `${name}.psrc` }));
  const rolePolicy = {
    ...policy,
    name: 'roles',
    allowedCommands: [],
    capabilities: ['a', 'b'],
    providers: ['FileSystem'],
  };
  const limited = { ...key, sharedSecret, requestLimit: 100_000_000 };
  const roleKey = {
    ...limited,
    name: 'roles',
    accessKeyId: 'roles',
    policy: 'roles',
    sharedSecret: `${sharedSecret}r`,
  };
  return [policy, limited, ...roles, rolePolicy, roleKey];
}

/** `pwshgate dev` as users run it: a signed token, a request limit, a constrained policy and audit level Standard. */
export async function startGateway(
  layers: 'on' | 'off',
  more: { items?: object[]; env?: NodeJS.ProcessEnv; policy?: object } = {},
): Promise<Gateway> {
  const folder = mkdtempSync(join(tmpdir(), 'pwshgate-bench-'));
  const secret = randomBytes(32).toString('hex');
  mkdirSync(join(folder, 'items'));
  const writeItems = (file: string, items: object[]): void =>
    writeFileSync(join(folder, 'items', file), items.map((item) => JSON.stringify(item)).join('\n---\n'));
  writeItems('bench.yaml', itemsWith(secret, more.policy ?? {}));
  const { items = [] } = more;
  for (let at = 0; at < items.length; at += 1000) writeItems(`more-${at}.yaml`, items.slice(at, at + 1000));
  for (const [name, text] of Object.entries(await roleFiles()))
    writeFileSync(join(folder, 'items', name), text);

  const started = performance.now();
  const args =
    layers === 'on'
      ? [packagePath('bin/pwshgate.js'), 'dev', '--port', '0', '--data', 'data', '--items', 'items']
      : [packagePath('dist/bench/layers-off.js'), 'dev'];
  const env = {
    ...process.env,
    ...more.env,
    PWSHGATE_ISOLATION_METHOD: layers === 'on' ? 'bubblewrap' : 'none',
  };
  const dev = await startNode(args, folder, env);
  const { url } = dev;
  const dataDir = join(folder, 'data');
  return {
    url,
    pid: dev.pid,
    readyMs: performance.now() - started,
    dataDir,
    token: await signToken({ secret, keyId: 'bench', audience: url, lifetimeSeconds: 3600 }),
    roleToken: await signToken({
      secret: `${secret}r`,
      keyId: 'roles',
      audience: url,
      lifetimeSeconds: 3600,
    }),
    writeItems,
    changePolicy: (fields) => writeItems('bench.yaml', itemsWith(secret, { ...more.policy, ...fields })),
    async addExecutor(): Promise<() => Promise<void>> {
      const cluster = {
        ...readState(dataDir),
        port: 0,
        dataDir,
        credentials: readCredentials(dataDir),
        publicUrls: [],
      };
      const serve = [packagePath('bin/pwshgate.js'), 'serve', 'executor'];
      return (await startNode(serve, folder, serviceEnvironment('executor', cluster, env))).stop;
    },
    async stop(): Promise<void> {
      await dev.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
