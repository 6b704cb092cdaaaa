import type { Settings } from '../../../contracts/index.ts';
import { ItemStore, type StoreKey } from '../../../libs/access/item-store/index.ts';
import {
  announceGranter,
  askFailedLoginCount,
  askReady,
  auditTrail,
  Claims,
  type Connection,
  JobShelf,
  KeyUses,
  LoginShelf,
  OwnedJobs,
  Parcels,
  streams,
  waitForStream,
} from '../../../libs/bus/index.ts';
import type { SecurityEnvironment } from '../../../libs/pwsh/security-environment/index.ts';
import type { Backend } from '../calls/backend.ts';
import { browserLogins } from './browser-logins.ts';
import { Dispatcher } from './dispatcher.ts';
import { Idempotency } from './idempotency.ts';
import { Keyring } from './keyring.ts';
import { submitWithBytes } from './transfers.ts';

const servicesBehind = ['throttle', 'policy', 'executor', 'audit'] as const;

/** Resolves once the streams that ingress needs exist. */
export async function clusterBackend(
  connection: Connection,
  storeKey: StoreKey,
  limits: Settings['limits'],
  securityEnvironment: SecurityEnvironment,
): Promise<Backend> {
  const keyring = new Keyring(storeKey, connection.log);
  const [claims, parcels, store] = await Promise.all([
    Claims.open(connection),
    Parcels.open(connection),
    ItemStore.open(connection, (snapshot) => keyring.update(snapshot)),
    waitForStream(connection, streams.events),
  ]);
  const jobShelf = await JobShelf.open(connection);
  const audit = auditTrail(connection);
  const dispatcher = new Dispatcher({ connection, claims, parcels, audit, limits, store, storeKey });
  const idempotency = new Idempotency({
    connection,
    storeKey,
    uses: await KeyUses.open(connection),
    submit: (call, callerLeft) => submitWithBytes(connection, call, callerLeft, submit),
    maxWaitingPerCaller: limits.maxCallsPerCaller,
    shareBytes: limits.maxKeptAnswerBytesPerCaller,
  });

  const submit = dispatcher.submit.bind(dispatcher);

  const findMissingParts = async (): Promise<string[]> => {
    if (!connection.up) return ['nats'];
    const ready = await Promise.all(servicesBehind.map((service) => askReady(connection, service)));
    return [...servicesBehind.filter((_service, index) => !ready[index]), ...(keyring.keys ? [] : ['items'])];
  };
  // Anyone may ask, so those who ask at the same time share one round of questions.
  let asking: Promise<string[]> | undefined;

  return {
    browserLogins: browserLogins(new LoginShelf(connection, storeKey), storeKey),
    audit,
    securityEnvironment,
    log: connection.log,
    async submit(call, callerLeft) {
      const answer = await idempotency.submit(call, callerLeft);
      const reachesJobs = !answer.problem && (call.wish.kind === 'job' || answer.jobId);
      return reachesJobs ? { ...answer, jobs: new OwnedJobs(jobShelf, call.caller.id) } : answer;
    },
    sign: (value) => storeKey.digest(value),
    keys: () => keyring.keys,
    people: () => keyring.people,
    async countFailedLogin(question) {
      if (!connection.up) return undefined;
      return (await askFailedLoginCount(connection, question).catch(() => undefined))?.waitMs;
    },
    noteGranter(granter) {
      storeKey
        .seal(JSON.stringify(granter))
        .then((sealed) => announceGranter(connection, sealed))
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
