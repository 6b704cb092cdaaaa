import type { ServiceName, Settings } from '../../contracts/index.ts';
import { lifetimeOf } from '../../libs/base/tls/index.ts';
import {
  inspectServer,
  loginSetting,
  type ServerFacts,
  type ServerFailure,
  type StreamFacts,
} from '../../libs/bus/index.ts';
import { isLoopbackAddress, judgeLifetime } from './certificates.ts';
import { addressOf, type Diagnosis, fault, problemsOrOk, unchecked, warning } from './diagnosis.ts';

/** The server's default, which the gateway's largest messages count on. */
const neededPayload = 1 << 20;

function isBefore(version: string, minor: number): boolean {
  const [major = 0, its = 0] = version.split('.').map(Number);
  return major < 2 || (major === 2 && its < minor);
}

function judgeFailure(
  at: string,
  user: ServiceName,
  login: string,
  { failed, cause }: ServerFailure,
): Diagnosis {
  if (failed === 'loginFile') return fault('nats', cause, `Correct ${login}, or that file.`);
  if (failed === 'tls') return fault('tls', cause, 'Correct nats.tls, or the certificate of that server.');
  if (failed === 'reach')
    return fault('nats', `${at} is out of reach (${cause}).`, 'Start it, or correct nats.urls or nats.tls.');
  const advice = `Set ${login} to that user's. If it is another service's, name that service: pwshgate doctor <service>.`;
  return fault('nats', `${at} refused the user ${user}. It said: ${cause}`, advice);
}

export function judgeServer(at: string, facts: ServerFacts): Diagnosis[] {
  const { version, jetStream, cause, certificate, maxPayload = neededPayload } = facts;
  const troubles: Diagnosis[] = [];
  if (isBefore(version, 9))
    troubles.push(fault('nats', `${at} is version ${version}.`, 'Install 2.9 or later.'));
  if (jetStream === 'off')
    troubles.push(
      fault('nats', `${at} has no JetStream.`, "Add a jetstream block to the server's configuration."),
    );
  if (jetStream === 'silent') {
    const advice = "Start a majority of the cluster's servers, and read their logs.";
    troubles.push(
      fault('nats', `JetStream does not answer through ${at}${cause ? ` (${cause})` : ''}.`, advice),
    );
  }
  if (jetStream === 'refused') {
    const advice = "Enable JetStream for this user's account, and give the user this version's permissions.";
    troubles.push(fault('nats', `${at} refuses JetStream: ${cause}.`, advice));
  }
  if (maxPayload < neededPayload)
    troubles.push(
      fault(
        'nats',
        `${at} takes messages of only ${maxPayload} bytes.`,
        'Set its max_payload to 1MB or more.',
      ),
    );
  return [
    ...problemsOrOk(troubles, 'nats', `${at} is version ${version}, has JetStream, and takes the login.`),
    ...(certificate ? [judgeLifetime(`The certificate of ${at}`, lifetimeOf(certificate))] : []),
  ];
}

export function judgeDurability({ cluster, version }: ServerFacts, replicas: number): Diagnosis[] {
  const check = 'durability';
  if (cluster) {
    const oneCopy = 'NATS is a cluster, but nats.replicas keeps one copy of each stream.';
    const old = `The cluster is version ${version}, whose queues can keep finished messages after elections, and so fill up.`;
    return [
      ...(replicas > 1
        ? []
        : [warning(check, oneCopy, 'Set nats.replicas to 3, and restart policy and audit.')]),
      ...(isBefore(version, 10) ? [warning(check, old, 'Install 2.10 or later.')] : []),
    ];
  }
  if (replicas > 1)
    return [
      fault(check, `nats.replicas is ${replicas}, but NATS is one server.`, 'Set it to 1, or run a cluster.'),
    ];
  const risk = 'a power cut can lose claims and audit events that it has confirmed';
  return isBefore(version, 10)
    ? [
        warning(
          check,
          `NATS is one server that cannot sync each write, so ${risk}.`,
          'Run three servers, or 2.10 or later with sync_interval: always.',
        ),
      ]
    : [
        unchecked(
          check,
          `NATS is one server, and does not tell clients whether it syncs each write. If not, ${risk}.`,
          'See that its jetstream block has sync_interval: always.',
        ),
      ];
}

export function judgeStreams(streams: StreamFacts[], replicas: number): Diagnosis[] {
  const check = 'streams';
  if (streams.length === 0)
    return [
      fault(check, "NATS has none of the gateway's streams.", 'Start policy and audit, which create them.'),
    ];
  const names = (has: (stream: StreamFacts) => boolean): string =>
    streams
      .filter(has)
      .map(({ name }) => name)
      .join(', ');
  const leaderless = names(({ hasLeader }) => !hasLeader);
  const thin = names(({ copies = replicas }) => copies < replicas);
  const offline = [...new Set(streams.flatMap((stream) => stream.offline))].join(', ');
  const troubles = [
    leaderless && fault(check, `These have no leader: ${leaderless}.`, "Start the cluster's other servers."),
    thin &&
      fault(
        check,
        `These have under ${replicas} copies: ${thin}.`,
        'Restart policy and audit, which raise them.',
      ),
    offline &&
      fault(check, `The copies on ${offline} are offline.`, 'Start that server before another fails.'),
  ].filter((trouble) => trouble !== '');
  return problemsOrOk(
    troubles,
    check,
    `All ${streams.length} streams have the copies that nats.replicas asks for.`,
  );
}

/** `usable` are the servers through which the rest can be checked. */
export async function checkServers(
  settings: Settings['nats'],
  user: ServiceName,
): Promise<{ found: Diagnosis[]; usable: string[] }> {
  const results = await Promise.all(
    settings.urls.map(async (url) => ({ url, facts: await inspectServer(url, user, settings) })),
  );
  const found: Diagnosis[] = [];
  const usable: string[] = [];
  let any: ServerFacts | undefined;
  for (const { url, facts } of results) {
    const at = `NATS at ${addressOf(url)}`;
    if ('failed' in facts) {
      found.push(judgeFailure(at, user, loginSetting(settings), facts));
      continue;
    }
    found.push(...judgeServer(at, facts));
    if (!settings.tls && !isLoopbackAddress(addressOf(url)))
      found.push(warning('tls', `${at} is used without nats.tls.`, 'Set it, unless the network is private.'));
    if (facts.jetStream !== 'on') continue;
    usable.push(url);
    any = facts;
  }
  return { found: [...found, ...(any ? judgeDurability(any, settings.replicas ?? 1) : [])], usable };
}
