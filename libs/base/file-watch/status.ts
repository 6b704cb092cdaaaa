import { type Stats, statSync } from 'node:fs';

export function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

export function fingerprint(paths: string[]): string {
  return paths
    .map(statusOf)
    .map((status) => `${status?.ino} ${status?.size} ${status?.ctimeMs}`)
    .join();
}
