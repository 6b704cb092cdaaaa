import { isIP } from 'node:net';
import { isLoopback } from '../base/addresses/index.ts';
import type { Report } from '../base/yaml-file/index.ts';
import { faultOfPrefix, prefixOf } from './public-urls.ts';

/** Each as its origin and its path, with no slash at the end. */
export function checkedPublicUrls(urls: string[], report: Report): string[] {
  const checked = urls.flatMap((text, index) => {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    const fault = faultOfPublicUrl(url);
    if (fault) report.error(['publicUrls', index], `An entry of publicUrls ${fault}.`);
    return url && !fault ? [url.origin + prefixOf(url)] : [];
  });
  return [...new Set(checked)];
}

function faultOfPublicUrl(url: URL | undefined): string | undefined {
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:')
    return 'must be a URL such as https://gw.example';
  if (url.username || url.password || url.search || url.hash) {
    return 'must be only a scheme, a host, a port and a path, with no query or user';
  }
  if (/[*,;]/.test(url.hostname)) return 'must name one host, with no wildcard';
  if (url.protocol === 'http:' && !isLoopback(url.hostname))
    return 'must use https, unless it is on loopback';
  return faultOfPrefix(prefixOf(url));
}

export function checkProxies(proxies: string[], report: Report): void {
  proxies.forEach((text, index) => {
    const [, address = '', prefix] = /^([^/%]*)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
    const family = isIP(address);
    const at = ['trustedProxies', index];
    if (family === 0 || Number(prefix ?? 0) > (family === 4 ? 32 : 128)) {
      report.error(at, 'An entry of trustedProxies must be an IP address or a range such as 10.0.0.0/8.');
    } else if (Number(prefix) === 0) {
      report.error(at, 'An entry of trustedProxies covers every address, so any caller could forge its own.');
    }
  });
}
