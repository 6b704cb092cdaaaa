import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { ServiceName } from '../../contracts/index.ts';
import { writePrivateFile } from './private-file.ts';

export type ChildName = ServiceName | 'nats' | 'redis';

/** DIR/dev.json, which exists while dev runs. It holds no secret. */
export interface DevState {
  version: 1;
  pid: number;
  url: string;
  natsUrl: string;
  redisUrl: string;
  itemsDir: string;
  /** A child that is waiting to be restarted is absent. */
  pids: Partial<Record<ChildName, number>>;
  /** With monitoring.port: the URL of each running service's /metrics, /healthz and /readyz. */
  monitoring: Partial<Record<ServiceName, string>>;
}

const fileIn = (dataDir: string): string => join(dataDir, 'dev.json');
const targetsIn = (dataDir: string): string => join(dataDir, 'prometheus-targets.json');

export function writeState(dataDir: string, state: DevState): void {
  writePrivateFile(fileIn(dataDir), `${JSON.stringify(state, null, 2)}\n`);
  // As Prometheus's file_sd_configs reads them.
  const targets = Object.values(state.monitoring).flatMap((url) => (url ? new URL(url).host : []));
  if (targets.length > 0) writePrivateFile(targetsIn(dataDir), `${JSON.stringify([{ targets }])}\n`);
}

export function readState(dataDir: string): DevState {
  return JSON.parse(readFileSync(fileIn(dataDir), 'utf8'));
}

export function removeState(dataDir: string): void {
  for (const file of [fileIn(dataDir), targetsIn(dataDir)]) rmSync(file, { force: true });
}
