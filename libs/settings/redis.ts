import type { Settings } from '../../contracts/index.ts';
import { hostAndPort } from '../base/addresses/index.ts';
import type { Path } from '../base/yaml-file/index.ts';
import { resolveSecret, type SecretContext } from './secret.ts';

/** No message quotes an address, since one that is mistyped as a URL may hold a password. */
export function resolveRedis(redis: Settings['redis'], context: SecretContext): void {
  // So that a variable can undo what the file says.
  if (redis.sentinel?.addresses?.length === 0) delete redis.sentinel;
  const { sentinel, clusterNodes = [] } = redis;
  const { report } = context;
  const checkAddresses = (addresses: string[], path: Path): void =>
    addresses.forEach((text, index) => {
      if (!hostAndPort(text, 1))
        report.error([...path, index], `An entry of ${path.join('.')} must be a host, or host:port.`);
    });
  checkAddresses(clusterNodes, ['redis', 'clusterNodes']);
  if (!sentinel) return;
  checkAddresses(sentinel.addresses ?? [], ['redis', 'sentinel', 'addresses']);
  resolveSecret(sentinel, ['redis', 'sentinel', 'password'], context);
  if (clusterNodes.length > 0)
    report.error(['redis', 'clusterNodes'], 'Give redis.sentinel or redis.clusterNodes, not both.');
}
