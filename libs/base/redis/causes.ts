import type { Settings } from '../../../contracts/index.ts';
import { explainTlsFailure, tlsRemedies } from '../tls/index.ts';

/** Only text: the error of a failed login holds the password. */
export function redisErrorText(failure: unknown, { tls }: Settings['redis']): string {
  const error = failure as NodeJS.ErrnoException;
  const handshake = explainTlsFailure(error, tlsRemedies('redis.tls'));
  if (handshake) return handshake;
  // Where only one side speaks TLS, Redis says nothing: it waits for more, or hangs up.
  if (tls && error.code === 'ETIMEDOUT') return `${error.message}. It may not speak TLS on this port.`;
  if (error.code === 'ECONNRESET' || error.code === 'EPIPE')
    return `It hung up. ${tls ? 'It may want a client certificate: see redis.tls.' : 'If it speaks TLS, use rediss:// in redis.url.'}`;
  return (error.message || String(error.code))
    .replace(/^Too many Cluster redirections\. Last error: \w*Error: /, '')
    .replace(/ script: \w+, on @user_script:.*/, '');
}

const remedies: [cause: RegExp, remedy: string][] = [
  [/^Sentinel at .*(NOAUTH|WRONGPASS)/, "Set redis.sentinel.password to the Sentinels' password."],
  [/^Sentinel at /, 'Start the Sentinels, or correct redis.sentinel.'],
  [/is a Sentinel/, 'Name it in redis.sentinel.addresses.'],
  [/NOAUTH|WRONGPASS/, "Set redis.password to the server's password."],
  [
    /NOPERM|user executing the script|ACL failure/,
    'Allow this user the commands in docs/operate/redis.md#permissions, on the keys pwshgate:*.',
  ],
  [
    /READONLY|MASTERDOWN/,
    'It is a replica. Point redis.url at the primary, or set redis.sentinel so that throttle follows a failover.',
  ],
  [/\bOOM\b/, "Raise Redis's maxmemory, or remove what else fills it."],
  [/MISCONF/, "Redis cannot save. Free its disk, or mend its folder's permissions."],
  [/NOREPLICAS/, 'Start its replicas, or lower min-replicas-to-write.'],
  [/LOADING/, 'Wait until Redis has loaded its data.'],
  [/\bBUSY\b/, "Another client's script blocks Redis. End it with SCRIPT KILL."],
  [/NOSCRIPT/, 'Something keeps removing the scripts. Stop what runs SCRIPT FLUSH.'],
  [/CLUSTERDOWN/, 'Give each slot of the cluster a primary that is up.'],
  [/^(MOVED|ASK) /, 'It is a node of a cluster. Name the nodes in redis.clusterNodes.'],
];

export function redisRemedy(cause: string): string {
  return remedies.find(([pattern]) => pattern.test(cause))?.[1] ?? 'Start Redis, or correct redis.url.';
}
