import { ErrorCode, type NatsConnection, NatsError } from 'nats';
import { codes, errorText, isTransient, jetStreamCode } from './error-codes.ts';

/** Two replicas that create the same thing can make one of them fail once. */
const raceMs = { alone: 2000, cluster: 15_000 };
/** A cluster's other servers may still be starting. */
const clusterStartMs = 60_000;

export interface SetupError {
  words: string;
  /** Give up once the error has lasted this long. */
  finalAfterMs: number;
}

/** Why NATS refuses to set something up. Undefined if an election, or another service's start, will end the error. */
export async function setupErrorIn(error: unknown, nats: NatsConnection): Promise<SetupError | undefined> {
  const code = jetStreamCode(error);
  const words = errorText(error);
  if (code === codes.noCluster) return { words: `${words}. Check nats.replicas`, finalAfterMs: 0 };
  if (code === codes.noPeers || code === codes.noResources)
    return { words: `${words}. Check nats.replicas, and the servers' disks`, finalAfterMs: clusterStartMs };
  const finalAfterMs = nats.info?.cluster ? raceMs.cluster : raceMs.alone;
  if (code !== undefined)
    return isTransient(code) || code === codes.noStream ? undefined : { words, finalAfterMs };
  if (!(error instanceof NatsError)) return undefined;
  if (error.code === ErrorCode.PermissionsViolation)
    return { words: `${words}. Give the user this version's permissions`, finalAfterMs: 0 };
  return error.code === ErrorCode.NoResponders ? withoutJetStream(nats) : undefined;
}

/** An account without JetStream is told so only when it asks about itself. */
async function withoutJetStream(nats: NatsConnection): Promise<SetupError | undefined> {
  const api = await nats.jetstreamManager({ checkAPI: false });
  const error = await api.getAccountInfo().then(
    () => undefined,
    (thrown: unknown) => thrown,
  );
  if (jetStreamCode(error) !== undefined) return setupErrorIn(error, nats);
  const isOff = error !== undefined && nats.info && !nats.info.jetstream && !nats.info.cluster;
  return isOff ? { words: 'JetStream is not enabled on the server', finalAfterMs: raceMs.alone } : undefined;
}
