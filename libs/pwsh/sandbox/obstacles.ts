import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { realPath } from '../../base/files/index.ts';
import { packagePath } from '../../base/package/index.ts';
import { cacheEntry, findInCache, findProgram, whatToInstall } from '../../base/programs/index.ts';

/** Why bubblewrap does not work, in whole sentences. */
export interface Obstacle {
  cause: string;
  remedy: string;
}

export interface Machine {
  platform: NodeJS.Platform;
  /** The file that the kernel runs, past links and launchers. */
  bwrap: string | undefined;
  /** Undefined when there is no such file. */
  read(file: string): string | undefined;
}

function thisMachine(): Machine {
  const found = findProgram('bwrap');
  const program =
    found && found === findInCache('bwrap') ? join(cacheEntry('bwrap'), 'root/usr/bin/bwrap') : found;
  return {
    platform: process.platform,
    bwrap: program && realPath(program),
    read(file) {
      try {
        return readFileSync(file, 'utf8').trim();
      } catch {
        return undefined;
      }
    },
  };
}

const setSysctl = (setting: string): string =>
  `As root on the host, run "sysctl -w ${setting}", and keep that in /etc/sysctl.d.`;

const containerProfileAdvice =
  'On the host, load deploy/apparmor/pwshgate-container, and run the container under it: ' +
  'APPARMOR_PROFILE=pwshgate-container for compose, the component apparmor for Kubernetes.';

function isContainer({ read }: Machine): boolean {
  const marks = ['/.dockerenv', '/run/.containerenv'].map(read);
  return marks.some((mark) => mark !== undefined) || 'KUBERNETES_SERVICE_HOST' in process.env;
}

/** A profile is attached by the program's path. */
function profileAdvice(bwrap: string): string {
  const isCached = /^\/(root|home\/[^/]+)\/\.cache\/pwshgate\//.test(bwrap);
  const name = isCached ? 'pwshgate-cached-bwrap' : 'pwshgate-bwrap';
  const edit =
    isCached || bwrap === '/usr/bin/bwrap' ? '' : `put ${bwrap} in place of /usr/bin/bwrap there, `;
  return (
    `As root, copy ${packagePath('deploy', 'apparmor', name)} to /etc/apparmor.d, ${edit}` +
    `and run "apparmor_parser -r /etc/apparmor.d/${name}". Then start pwshgate again.`
  );
}

/** Several causes give one and the same complaint, so the kernel's settings tell them apart. */
export function obstacleBehind(complaint: string, machine: Machine = thisMachine()): Obstacle {
  const { platform, bwrap, read } = machine;
  if (platform !== 'linux')
    return { cause: 'Only Linux has bubblewrap.', remedy: 'Run pwshgate on Linux, or in WSL 2.' };
  if (!bwrap) return { cause: 'There is no bwrap on PATH.', remedy: `${whatToInstall('bwrap')}.` };

  const sysctl = (name: string): string | undefined => read(`/proc/sys/${name.replace('.', '/')}`);
  const restriction = sysctl('kernel.apparmor_restrict_unprivileged_userns');
  const profile = read('/proc/self/attr/apparmor/current') ?? read('/proc/self/attr/current') ?? '';
  const isFiltered = /^Seccomp:\s*2/m.test(read('/proc/self/status') ?? '');
  const noNamespace = /No permissions to creat|Creating new namespace failed/.test(complaint);
  const noRightsInside = /setting up uid map|RTM_NEWADDR/.test(complaint);
  const isDenied = noNamespace || /Permission denied|Operation not permitted/.test(complaint);
  const restricted = 'AppArmor restricts user namespaces (kernel.apparmor_restrict_unprivileged_userns)';
  const allowBwrap = isContainer(machine) ? containerProfileAdvice : profileAdvice(bwrap);

  const known: [fits: boolean, cause: string, remedy: string][] = [
    [
      /Unexpected capabilities/.test(complaint),
      'bwrap refuses to run with the capabilities that this service passes on.',
      'Remove AmbientCapabilities from its unit. For a port below 1024, put a proxy in front.',
    ],
    [
      /does not support user namespaces/.test(complaint),
      'This kernel has no user namespaces.',
      'Use a kernel with CONFIG_USER_NS. On Windows, use WSL 2 rather than WSL 1.',
    ],
    [
      noNamespace && sysctl('kernel.unprivileged_userns_clone') === '0',
      'Only root may make user namespaces (kernel.unprivileged_userns_clone is 0).',
      setSysctl('kernel.unprivileged_userns_clone=1'),
    ],
    [
      noNamespace && (/ENOSPC|No space left/.test(complaint) || sysctl('user.max_user_namespaces') === '0'),
      'The limit on namespaces is 0, or is used up (user.max_user_namespaces and its like).',
      setSysctl('user.max_user_namespaces=15000'),
    ],
    [
      /Can't mount proc/.test(complaint),
      'Parts of /proc are covered, so the kernel allows no new one.',
      'Give a container systempaths=unconfined, a pod procMount: Unmasked, and a unit the drop-in of deploy/systemd.',
    ],
    [
      /NETLINK_ROUTE socket/.test(complaint),
      'This service may not open netlink sockets.',
      "Add AF_NETLINK to its unit's RestrictAddressFamilies.",
    ],
    [
      isFiltered && noNamespace,
      'A seccomp filter on this process is likely to forbid namespaces.',
      'Give a container seccomp=unconfined, a pod the seccomp profile Unconfined, and a unit the drop-in of deploy/systemd.',
    ],
    [
      isDenied && profile.endsWith('(enforce)'),
      `The AppArmor profile ${profile} confines this process.`,
      isContainer(machine) ? containerProfileAdvice : 'Allow userns, mount and pivot_root in that profile.',
    ],
    [isDenied && restriction === '1', `${restricted}, as Ubuntu does since 24.04.`, allowBwrap],
    // A container may hide the setting.
    [
      noRightsInside && restriction === undefined,
      `The usual cause is that ${restricted}, as Ubuntu does since 24.04.`,
      allowBwrap,
    ],
  ];
  const [, cause, remedy] = known.find(([fits]) => fits) ?? [
    true,
    'The cause is none that pwshgate knows.',
    "Look for a denial in the kernel's log, and see docs/start/install.md. Bubblewrap cannot run in a chroot.",
  ];
  return { cause, remedy };
}
