import type { Sandbox } from '../../../../contracts/index.ts';
import { realPath } from '../../../base/files/index.ts';
import { packagePath } from '../../../base/package/index.ts';

/** Where a sandbox with hosts sees its `relayFolder`. Under the machine's own root only /dev takes a mount point. */
export const relayFolderInside = '/dev/relay';

/** The hosts that a sandbox reaches through the relay. One that has the whole network needs none. */
export function hostsOf(sandbox: Sandbox): string[] {
  return sandbox === 'host' || sandbox.network ? [] : (sandbox.hosts ?? []);
}

/** The bubblewrap arguments that send a sandbox's look-ups to the relay, also where it may read the machine's /etc. */
export function resolverArguments(isShown: (realPath: string) => boolean): string[] {
  return ['hosts', 'nsswitch.conf', 'resolv.conf'].flatMap((name) => {
    const usual = `/etc/${name}`;
    const real = realPath(usual);
    const own = ['--ro-bind', packagePath('libs/pwsh/sandbox/etc/relayed', name)];
    if (!isShown('/etc')) return [...own, usual];
    // A link that leads nowhere takes no mount. The resolver's defaults then lead to the relay too.
    return real && isShown(real) ? [...own, real] : [];
  });
}
