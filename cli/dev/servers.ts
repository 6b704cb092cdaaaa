import { join } from 'node:path';
import { findOnPath } from '../../libs/base/programs/index.ts';
import { natsAuthorization } from '../../libs/bus/index.ts';
import type { ChildLaunch } from './child.ts';
import type { Credentials } from './credentials.ts';
import type { LogLine } from './log-lines.ts';
import { endingWithParent } from './parent-death.ts';
import { loopback } from './ports.ts';
import { writePrivateFile } from './private-file.ts';

export interface ServerPlace {
  dataDir: string;
  port: number;
  credentials: Credentials;
  /** The PATH under which the server's program is found. */
  path: string;
}

/** Stores under the server's current folder. Without max_file_store, streams must fit today's free disk. */
export function natsConfiguration(
  listen: string,
  credentials: Credentials,
  syncsEachMessage = false,
): string {
  return `listen: "${listen}"
jetstream { store_dir: ".", max_file_store: 1TB${syncsEachMessage ? ', sync_interval: always' : ''} }
# A service that hangs is dropped, and gets no more requests, after about 20 seconds.
ping_interval: "5s"
ping_max: 3
${natsAuthorization(credentials.nats)}
`;
}

/** The append-only file keeps the counts through a restart, which would otherwise lift every limit. */
export function redisConfiguration(host: string, port: number, credentials: Credentials): string {
  return `bind ${host}
port ${port}
requirepass ${credentials.redis}
save ""
appendonly yes
`;
}

export function natsLaunch(place: ServerPlace): ChildLaunch {
  const cwd = join(place.dataDir, 'nats');
  writePrivateFile(join(cwd, 'nats.conf'), natsConfiguration(`${loopback}:${place.port}`, place.credentials));
  return {
    command: [...endingWithParent(), program('nats-server', place), '--config', join(cwd, 'nats.conf')],
    env: process.env,
    cwd,
    readyLine: /Server is ready/,
    read: readNatsLine,
  };
}

export function redisLaunch(place: ServerPlace): ChildLaunch {
  const cwd = join(place.dataDir, 'redis');
  writePrivateFile(join(cwd, 'redis.conf'), redisConfiguration(loopback, place.port, place.credentials));
  return {
    command: [...endingWithParent(), program('redis-server', place), join(cwd, 'redis.conf')],
    env: process.env,
    cwd,
    readyLine: /Ready to accept connections/,
    // Redis marks its greeting and its tuning advice as warnings. Throttle reports real trouble.
    read: () => undefined,
  };
}

function program(name: string, { path }: ServerPlace): string {
  return findOnPath(name, path) ?? name;
}

function readNatsLine(line: string): LogLine | undefined {
  const [, mark, text] = /\[(WRN|ERR|FTL)\] (.*)/.exec(line) ?? [];
  if (!text || text.startsWith('Plaintext passwords')) return undefined;
  return { level: mark === 'WRN' ? 'warn' : 'error', text };
}
