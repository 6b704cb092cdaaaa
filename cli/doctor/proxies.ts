import { proxyIn } from '../../libs/base/outbound/index.ts';
import { type Diagnosis, fault, messageOf, ok } from './diagnosis.ts';

/** Reads the variables, and does not call the proxies. */
export function checkProxies(env: NodeJS.ProcessEnv = process.env): Diagnosis[] {
  return ['https:', 'http:'].flatMap((protocol) => {
    try {
      const proxy = proxyIn(env, protocol);
      return proxy ? ok('proxy', `Requests for ${protocol}// addresses go through ${proxy.url.host}.`) : [];
    } catch (error) {
      return fault('proxy', messageOf(error), 'Correct the variable, or unset it.');
    }
  });
}
