import type { IncomingHttpHeaders } from 'node:http';
import type { Settings } from '../../../contracts/index.ts';
import { prefixOf } from '../../../libs/settings/index.ts';
import type { Credentials } from './credentials.ts';

/** No other site can make a browser send this: a preflight for it is never allowed. */
export const consoleHeader = 'X-Pwshgate-Console';

/** A cookie that scripts cannot read. Under https no other host of the domain can set it either. */
export class Cookie {
  private readonly name: string;
  private readonly attributes: string;

  constructor({ publicUrls }: Settings, name: string, sameSite: 'Strict' | 'Lax') {
    const isSecure = publicUrls.some((url) => url.startsWith('https:'));
    // __Host- allows no path but /, so the name keeps two gateways on one host apart.
    const suffix = publicUrls.map(prefixOf).find(Boolean)?.replaceAll('/', '.') ?? '';
    this.name = `${isSecure ? '__Host-' : ''}${name}${suffix}`;
    this.attributes = `Path=/; HttpOnly; SameSite=${sameSite}${isSecure ? '; Secure' : ''}`;
  }

  /** Empty when there are two, since nothing tells which one is ours. */
  in({ cookie = '' }: IncomingHttpHeaders): string | undefined {
    const [pair, second] = cookie.split(/;\s*/).filter((each) => each.startsWith(`${this.name}=`));
    return second === undefined ? pair?.slice(this.name.length + 1) : '';
  }

  set(value: string, seconds: number): Record<string, string> {
    return { 'Set-Cookie': `${this.name}=${value}; Max-Age=${Math.ceil(seconds)}; ${this.attributes}` };
  }
}

export const loginCookie = (settings: Settings): Cookie => new Cookie(settings, 'pwshgate-login', 'Strict');

/** SameSite alone would trust every other host and port of the same site. */
export function isFromOwnPage(headers: IncomingHttpHeaders, { publicUrls }: Settings): boolean {
  const { origin, 'sec-fetch-site': site = 'same-origin' } = headers;
  return (
    consoleHeader.toLowerCase() in headers &&
    site === 'same-origin' &&
    (origin === undefined || publicUrls.some((url) => new URL(url).origin === origin))
  );
}

export function cookieCredentials(headers: IncomingHttpHeaders, settings: Settings): Credentials | undefined {
  const cookieValue = settings.console.enabled ? loginCookie(settings).in(headers) : undefined;
  if (cookieValue === undefined) return undefined;
  return isFromOwnPage(headers, settings)
    ? { kind: 'cookie', cookieValue }
    : { kind: 'cookie', unusable: 'crossSite' };
}
