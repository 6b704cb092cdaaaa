import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { longestCall, serveCommand } from '../../cli/commands/operate/serve.ts';
import { readCredentials } from '../../cli/dev/credentials.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { startProcess } from '../support/index.ts';

export const readShipped = (...path: string[]) => readFileSync(packagePath(...path), 'utf8');

export const runSetup = (...args: string[]) =>
  startProcess(process.execPath, [packagePath('deploy', 'setup.js'), ...args]).ended;

export const runsPowerShell = (service: string) => ['ingress', 'policy', 'executor'].includes(service);

/** Gives the path on this machine for one in a container or a unit. Other text stays as it is. */
export function through(mounts: Record<string, string>) {
  return (text: string): string => {
    const place = Object.keys(mounts).find((path) => text === path || text.startsWith(`${path}/`));
    return place ? mounts[place] + text.slice(place.length) : text;
  };
}

interface Started {
  /** What follows `pwshgate`. */
  args: string[];
  env: Record<string, string>;
  mounts: Record<string, string>;
  /** The texts of the secret files that it can read. */
  secrets: string[];
  /** From SIGTERM to SIGKILL. */
  graceSeconds: number;
}

/** Holds one service, as a deployment starts it, to the real command and settings. Returns its settings. */
export function checkService(
  service: string,
  root: string,
  { args, env, mounts, secrets, graceSeconds }: Started,
) {
  const here = through(mounts);
  expect(args.slice(0, 2)).toEqual(['serve', service]);
  const command = serveCommand()
    .exitOverride()
    .action(() => {});
  const { config, drain } = command.parse(args.slice(1).map(here), { from: 'user' }).opts();
  const variables = Object.entries(env).map(([name, value]) => [name, here(value)]);
  const { settings, warnings } = loadSettings({ file: config, env: Object.fromEntries(variables) });
  expect(warnings).toEqual([]);

  expect(drain).toBeUndefined();
  expect(graceSeconds).toBeGreaterThan(longestCall(settings));

  const { nats, redis, storeKey } = readCredentials(join(root, 'setup'));
  const signingKey = readFileSync(join(root, 'audit', 'signing-key.pem'), 'utf8');
  const own = [
    nats[service],
    ...({ ingress: [storeKey], throttle: [redis], policy: [storeKey], audit: [signingKey] }[service] ?? []),
  ];
  const { signingKeyFile } = settings.audit;
  const used = [
    settings.nats.password,
    settings.redis.password,
    settings.storeKey,
    signingKeyFile && readFileSync(signingKeyFile, 'utf8'),
  ];
  expect(used.filter(Boolean)).toEqual(own);
  const all = [...Object.values(nats), redis, storeKey, signingKey];
  expect(all.filter((secret) => secrets.some((text) => text.includes(secret)))).toEqual(own);
  return settings;
}
