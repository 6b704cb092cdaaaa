import { isIP } from 'node:net';

/** The object, unless none of its fields has a value. */
export function ifAny<T extends object>(fields: T): T | undefined {
  return Object.values(fields).some((value) => value !== undefined) ? fields : undefined;
}

/** A receiver refuses a whole record whose address field holds anything else. */
export function plainAddress(ip: string | undefined): string | undefined {
  return ip && isIP(ip) && !ip.includes('%') && ip.length <= 40 ? ip : undefined;
}

export function fileName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1) || path;
}
