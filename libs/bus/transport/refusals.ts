import { ErrorCode, type NatsConnection, NatsError } from 'nats';
import { codes, isPassing, jetStreamCode, wordsOf } from './error-codes.ts';

/** Two replicas that create the same thing can make one of them fail once. */
const raceMs = { alone: 2000, cluster: 15_000 };
/** A cluster's other servers may still be starting. */
const gatheringMs = 60_000;

export interface Refusal {
  words: string;
  /** When it has lasted so long, waiting will not mend it. */
  finalAfterMs: number;
}

/** Undefined for a failure that an election, or another service's start, will end. */
export async function refusalIn(error: unknown, nats: NatsConnection): Promise<Refusal | undefined> {
  const code = jetStreamCode(error);
  const words = wordsOf(error);
  if (code === codes.noCluster) return { words: `${words}. Check nats.replicas`, finalAfterMs: 0 };
  if (code === codes.noPeers || code === codes.noResources)
    return { words: `${words}. Check nats.replicas, and the servers' disks`, finalAfterMs: gatheringMs };
  const finalAfterMs = nats.info?.cluster ? raceMs.cluster : raceMs.alone;
  if (code !== undefined)
    return isPassing(code) || code === codes.noStream ? undefined : { words, finalAfterMs };
  if (!(error instanceof NatsError)) return undefined;
  if (error.code === ErrorCode.PermissionsViolation)
    return { words: `${words}. Give the user this version's permissions`, finalAfterMs: 0 };
  return error.code === ErrorCode.NoResponders ? withoutJetStream(nats) : undefined;
}

/** An account without JetStream is told so only when it asks about itself. */
async function withoutJetStream(nats: NatsConnection): Promise<Refusal | undefined> {
  const api = await nats.jetstreamManager({ checkAPI: false });
  const error = await api.getAccountInfo().then(
    () => undefined,
    (thrown: unknown) => thrown,
  );
  if (jetStreamCode(error) !== undefined) return refusalIn(error, nats);
  const isOff = error !== undefined && nats.info && !nats.info.jetstream && !nats.info.cluster;
  return isOff ? { words: 'JetStream is not enabled on the server', finalAfterMs: raceMs.alone } : undefined;
}
