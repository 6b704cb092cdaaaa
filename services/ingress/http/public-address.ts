import type { IncomingHttpHeaders } from 'node:http';
import { isLoopback } from '../../../libs/base/addresses/index.ts';
import { prefixOf } from '../../../libs/settings/index.ts';

/** One of publicUrls. */
export interface PublicAddress {
  /** Empty when there is none. */
  url: string;
  /** Goes before each path of ours that an answer names. */
  prefix: string;
}

interface Entry extends PublicAddress {
  parts: URL;
  /** Matches the prefix as the router matches a route: in any case, and with doubled slashes. */
  start: RegExp;
}

export interface RequestTarget {
  /** The path and query, as they came. */
  target: string;
  headers: IncomingHttpHeaders;
  localPort?: number | undefined;
}

const signsOfProxy = ['x-forwarded-for', 'x-forwarded-proto', 'x-real-ip', 'forwarded', 'via'];

/** Of a list, the first is what the caller asked for. */
const firstOf = (header: unknown): string => `${header ?? ''}`.replace(/,.*/s, '').trim().toLowerCase();

/** A proxy may pass the prefix on or strip it. Headers only choose among publicUrls, and never reach an answer. */
export class PublicAddresses {
  readonly #entries: Entry[];
  readonly #longestFirst: Entry[];

  constructor(publicUrls: string[]) {
    this.#entries = publicUrls.map((url) => {
      const prefix = prefixOf(url);
      const start = new RegExp(`^${prefix.replaceAll('.', '\\.').replaceAll('/', '/+')}(/+|(?=\\?)|$)`, 'i');
      return { url, prefix, parts: new URL(url), start };
    });
    this.#longestFirst = this.#entries
      .filter(({ prefix }) => prefix)
      .sort((one, other) => other.prefix.length - one.prefix.length);
  }

  withoutPrefix(target: string): string {
    const found = this.#prefixIn(target);
    return found ? target.replace(found.start, '/') : target;
  }

  /** The address by which a request came, or else the first. `origin` is that of the page that sent it. */
  of(arrival: RequestTarget, origin?: string): PublicAddress {
    const { target, headers } = arrival;
    const passedOn = this.#prefixIn(target)?.prefix.toLowerCase();
    const stripped =
      headers['x-forwarded-prefix'] && firstOf(headers['x-forwarded-prefix']).replace(/\/+$/, '');
    const host = hostAskedFor(arrival);
    const clues: ((entry: Entry) => boolean)[] = [
      ({ parts }) => parts.origin === origin,
      ({ prefix }) => prefix.toLowerCase() === (passedOn ?? stripped),
      ({ parts }) => parts.host === host,
      // Many proxies leave the port out, and some add the default one.
      ({ parts }) => !isLoopback(parts.hostname) && parts.hostname === host.replace(/:\d+$/, ''),
    ];
    let left = this.#entries;
    for (const fits of clues) if (left.some(fits)) left = left.filter(fits);
    return left[0] ?? { url: '', prefix: '' };
  }

  #prefixIn(target: string): Entry | undefined {
    return this.#longestFirst.find(({ start }) => start.test(target));
  }
}

function hostAskedFor({ headers, localPort }: RequestTarget): string {
  const forwarded = /^[^,]*?\bhost="?([^";,]+)/i.exec(headers.forwarded ?? '')?.[1];
  const host = firstOf(headers['x-forwarded-host'] ?? forwarded ?? headers.host);
  // A proxy on this machine may have put our own address there, which `dev` lists too.
  const isOurs = host.endsWith(`:${localPort}`) && isLoopback(host.replace(/:\d+$/, ''));
  return isOurs && signsOfProxy.some((name) => name in headers) ? '' : host;
}
