import type { Settings } from '../../../contracts/index.ts';
import { ItemStore, type StoreKey } from '../../../libs/access/item-store/index.ts';
import {
  announceGranterClaims,
  askFailedLoginCount,
  askReady,
  auditTrail,
  type Connection,
  IdempotencyKeys,
  JobStore,
  LargePayloads,
  LoginStore,
  OwnedJobs,
  RunReservations,
  streams,
  waitForStream,
} from '../../../libs/bus/index.ts';
import type { SecurityEnvironment } from '../../../libs/pwsh/security-environment/index.ts';
import type { Backend } from '../calls/backend.ts';
import { browserLogins } from './browser-logins.ts';
import { Dispatcher } from './dispatcher.ts';
import { Idempotency } from './idempotency.ts';
import { LoginItems } from './login-items.ts';
import { transfer } from './transfers.ts';

const otherServices = ['throttle', 'policy', 'executor', 'audit'] as const;

/** Builds the Backend on NATS. Resolves once the streams that ingress needs exist. */
export async function connectBackend(
  connection: Connection,
  storeKey: StoreKey,
  limits: Settings['limits'],
  securityEnvironment: SecurityEnvironment,
): Promise<Backend> {
  const loginItems = new LoginItems(storeKey, connection.log);
  const [reservations, payloads, store] = await Promise.all([
    RunReservations.open(connection),
    LargePayloads.open(connection),
    ItemStore.open(connection, (snapshot) => loginItems.update(snapshot)),
    waitForStream(connection, streams.events),
  ]);
  const jobStore = await JobStore.open(connection);
  const audit = auditTrail(connection);
  const dispatcher = new Dispatcher({ connection, reservations, payloads, audit, limits, store, storeKey });
  const send = dispatcher.send.bind(dispatcher);
  const idempotency = new Idempotency({
    connection,
    storeKey,
    keys: await IdempotencyKeys.open(connection),
    send,
    maxWaitingPerCaller: limits.maxCallsPerCaller,
    shareBytes: limits.maxKeptAnswerBytesPerCaller,
  });

  const findMissingParts = async (): Promise<string[]> => {
    if (!connection.up) return ['nats'];
    const ready = await Promise.all(otherServices.map((service) => askReady(connection, service)));
    return [
      ...otherServices.filter((_service, index) => !ready[index]),
      ...(loginItems.keys ? [] : ['items']),
    ];
  };
  // Anyone may ask, so those who ask at the same time share one round of questions.
  let asking: Promise<string[]> | undefined;

  return {
    browserLogins: browserLogins(new LoginStore(connection, storeKey), storeKey),
    audit,
    securityEnvironment,
    log: connection.log,
    send,
    sendOnce: (call, idempotencyKey, callerLeft) => idempotency.sendOnce(call, idempotencyKey, callerLeft),
    transfer: (call, callerLeft) => transfer(connection, send, call, callerLeft),
    jobsOf: (callerId) => new OwnedJobs(jobStore, callerId),
    sign: (value) => storeKey.digest(value),
    keys: () => loginItems.keys,
    people: () => loginItems.people,
    async countFailedLogin(question) {
      if (!connection.up) return undefined;
      return (await askFailedLoginCount(connection, question).catch(() => undefined))?.waitMs;
    },
    updateGranterClaims(granter) {
      storeKey
        .seal(JSON.stringify(granter))
        .then((sealed) => announceGranterClaims(connection, sealed))
        .catch((err) => connection.log.warn({ err }, "a granter's claims were not passed on"));
    },
    missingParts() {
      asking ??= findMissingParts().finally(() => {
        asking = undefined;
      });
      return asking;
    },
  };
}
