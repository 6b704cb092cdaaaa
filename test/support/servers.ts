import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort, loopback } from '../../cli/dev/ports.ts';
import { startProcess } from './running.ts';
import { tempFolder, writeFiles } from './temp-folder.ts';

export interface Server {
  url: string;
  stop(): Promise<void>;
}

interface Recipe {
  scheme: string;
  image: string;
  /** The port inside a container. */
  port: number;
  command(configFile: string): [string, ...string[]];
  config(host: string, port: number): string;
  readyLine: RegExp;
}

/** With JetStream. `config` is added to the server's configuration: an authorization block, for one. */
export function startNats({ config = '' }: { config?: string } = {}): Promise<Server> {
  return start({
    scheme: 'nats',
    image: 'nats:2.11-alpine',
    port: 4222,
    command: (file) => ['nats-server', '--config', file],
    config: (host, port) =>
      `listen: "${host}:${port}"\njetstream { store_dir: ".", max_file_store: 1TB }\n${config}\n`,
    readyLine: /Server is ready/,
  });
}

/** A local nats-server with just this configuration, beside its address. Its store is in `cwd`. */
export async function startOwnNats(config: string, cwd: string = tempFolder(), port: number = 0) {
  const held = await holdPort(port);
  writeFiles(cwd, { 'test.conf': `listen: "${loopback}:${held.port}"\n${config}\n` });
  await held.release();
  const [file, ...args] = [...endingWithParent(), 'nats-server', '--config', 'test.conf'];
  const server = startProcess(file as string, args, { cwd });
  await server.prints(/Server is ready/);
  return {
    url: `nats://${loopback}:${held.port}`,
    port: held.port,
    stop: async () => void (await server.stop()),
  };
}

export function startRedis(): Promise<Server> {
  return start({
    scheme: 'redis',
    image: 'redis:7-alpine',
    port: 6379,
    command: (file) => ['redis-server', file],
    config: (host, port) => `bind ${host}\nport ${port}\nprotected-mode no\nsave ""\n`,
    readyLine: /Ready to accept connections/,
  });
}

function start(recipe: Recipe): Promise<Server> {
  return dockerAnswers() ? startContainer(recipe) : startLocal(recipe);
}

/** Asks only where there is a sign of an engine. TEST_SERVERS=local never asks. */
function dockerAnswers(): boolean {
  if (process.env.TEST_SERVERS === 'local') return false;
  const sockets = [
    '/var/run/docker.sock',
    join(homedir(), '.docker/run/docker.sock'),
    join(process.env.XDG_RUNTIME_DIR ?? '/run', 'docker.sock'),
  ];
  if (!process.env.DOCKER_HOST && !sockets.some((socket) => existsSync(socket))) return false;
  return spawnSync('docker', ['info'], { stdio: 'ignore', timeout: 3000 }).status === 0;
}

async function startContainer(recipe: Recipe): Promise<Server> {
  const { GenericContainer, Wait } = await import('testcontainers');
  const container = await new GenericContainer(recipe.image)
    .withCopyContentToContainer([
      { content: recipe.config('0.0.0.0', recipe.port), target: '/etc/test.conf' },
    ])
    .withCommand(recipe.command('/etc/test.conf'))
    .withExposedPorts(recipe.port)
    .withWaitStrategy(Wait.forLogMessage(recipe.readyLine))
    .start();
  return {
    url: `${recipe.scheme}://${container.getHost()}:${container.getMappedPort(recipe.port)}`,
    stop: async () => void (await container.stop()),
  };
}

async function startLocal(recipe: Recipe): Promise<Server> {
  const cwd = tempFolder();
  const { port, release } = await holdPort(0);
  writeFiles(cwd, { 'test.conf': recipe.config(loopback, port) });
  await release();
  const [program, ...args] = recipe.command(join(cwd, 'test.conf'));
  const [file, ...rest] = [...endingWithParent(), program, ...args] as [string, ...string[]];
  const server = startProcess(file, rest, { cwd });
  await server.prints(recipe.readyLine);
  return { url: `${recipe.scheme}://${loopback}:${port}`, stop: async () => void (await server.stop()) };
}
