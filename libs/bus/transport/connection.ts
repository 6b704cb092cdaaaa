import { setTimeout as sleep } from 'node:timers/promises';
import {
  connect,
  ErrorCode,
  Events,
  type JetStreamClient,
  type JetStreamManager,
  type NatsConnection,
  NatsError,
} from 'nats';
import type { ServiceName, Settings } from '../../../contracts/index.ts';
import type { Log } from '../../base/service/index.ts';
import { compareAndSet, ifRevision } from './compare-and-set.ts';
import { errorText, isRetryable, StoreRefused } from './error-codes.ts';
import { isLoginRefused, LoginSetupError, loginOptions, loginSetting } from './login.ts';
import { type Header, PublishAcks } from './publish-acks.ts';
import { ServerErrors } from './server-errors.ts';
import { setupErrorIn } from './setup-errors.ts';
import { inboxPrefix } from './subjects.ts';
import { checkDemandedTls, reportTlsOutages, TlsSetupError, verifiedTlsOptions } from './tls.ts';
import { WriteBatch } from './write-batch.ts';

const retryMs = 100;
const remindEveryMs = 10_000;

/** A Buffer is JSON already. */
export function encode(message: unknown): Buffer {
  return Buffer.isBuffer(message) ? message : Buffer.from(JSON.stringify(message));
}

export function decode(data: Uint8Array): string {
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString();
}

/** One service's link to NATS. It reconnects for as long as the service lives. */
export class Connection {
  readonly jetStream: JetStreamClient;
  readonly writeBatch = new WriteBatch();
  readonly errors: ServerErrors;
  private readonly acks: PublishAcks;
  private linked = true;
  private closing = false;
  private readonly linkListeners = new Set<(up: boolean) => void>();
  private readonly closeListeners = new Set<() => Promise<void>>();

  private constructor(
    readonly service: ServiceName,
    readonly nats: NatsConnection,
    readonly log: Log,
    user: string,
    /** The copies that each stream should have. */
    readonly replicas: number,
  ) {
    this.jetStream = nats.jetstream();
    this.errors = new ServerErrors(nats, log);
    this.errors.watchRequests(() => this.up);
    this.acks = new PublishAcks(nats, inboxPrefix(user), (subject, error) =>
      this.errors.note(subject, error),
    );
    void nats.closed().then((err) => err && log.error({ err }, 'the link to NATS has ended for good'));
    void this.followStatus();
  }

  /** Waits for the server, so that services can start in any order. Wrong credentials end the wait. A command gives its own `user`. */
  static async open(
    service: ServiceName,
    settings: Settings['nats'],
    log: Log,
    user: string = service,
  ): Promise<Connection> {
    for (let remindAt = Date.now() + 2000; ; ) {
      try {
        const nats = await connect({
          servers: settings.urls,
          name: `pwshgate-${user}`,
          ...loginOptions(user, settings, log),
          inboxPrefix: inboxPrefix(user),
          maxReconnectAttempts: -1,
          reconnectTimeWait: 200,
          // Leaves a hung server within eight seconds, and does not wait for one that accepts but never answers.
          pingInterval: 2000,
          maxPingOut: 3,
          timeout: 3000,
          ignoreAuthErrorAbort: true,
          noAsyncTraces: true,
          ...(await verifiedTlsOptions(user, settings)),
        });
        void reportTlsOutages(nats, user, settings, log);
        return new Connection(service, nats, log, user, settings.replicas ?? 1);
      } catch (err) {
        if (isLoginRefused(err))
          throw new Error(
            `NATS refused the user ${user}. Check the setting ${loginSetting(settings)}. It said: ${err.message}`,
          );
        if (err instanceof TlsSetupError || err instanceof LoginSetupError) throw err;
        if (Date.now() > remindAt) {
          remindAt = Date.now() + remindEveryMs;
          log.warn({ err }, 'waiting for NATS');
          await checkDemandedTls(user, settings);
        }
        await sleep(retryMs);
      }
    }
  }

  get up(): boolean {
    return this.linked && !this.closing;
  }

  onLinkChange(listener: (up: boolean) => void): void {
    this.linkListeners.add(listener);
  }

  /** The link stays until the listener has finished. */
  onClose(listener: () => Promise<void>): void {
    this.closeListeners.add(listener);
  }

  manager(): Promise<JetStreamManager> {
    return this.nats.jetstreamManager({ checkAPI: false });
  }

  /** In order with `store`. Throws for a message that NATS cannot take. */
  publish(subject: string, data: Uint8Array | string, reply?: string): void {
    if (data.length > (this.nats.info?.max_payload ?? Number.POSITIVE_INFINITY))
      throw NatsError.errorForCode(ErrorCode.MaxPayloadExceeded);
    this.writeBatch.add(() => {
      try {
        this.nats.publish(subject, data, { reply });
      } catch (err) {
        this.log.error({ err, subject }, 'a message was not sent');
      }
    });
  }

  /** Publishes to a stream and waits for its acknowledgement. */
  store(subject: string, message: unknown, header?: Header): Promise<void> {
    const data = encode(message);
    return new Promise((resolve, reject) =>
      this.writeBatch.add(() => {
        if (this.linked) this.acks.publish(subject, data, header, resolve, reject);
        else reject(new StoreRefused('NATS is out of reach.'));
      }),
    );
  }

  /** Like store, but false unless the subject still has that revision. One that holds nothing has 0. */
  async storeIf(subject: string, message: unknown, revision: number): Promise<boolean> {
    const write = (): Promise<boolean> => this.store(subject, message, ifRevision(revision)).then(() => true);
    return (await compareAndSet(this.errors, write)) ?? false;
  }

  /**
   * Like store, but tries again until `deadline` while NATS is away or elects a leader. So the message may be
   * stored twice. It throws StoreRefused only if none of the tries can have stored it.
   */
  storeBy(deadline: number, subject: string, message: unknown, header?: Header): Promise<void> {
    return this.retryStore(deadline, () => this.store(subject, message, header));
  }

  async retryStore<T>(deadline: number, store: () => Promise<T>): Promise<T> {
    let doubt: unknown;
    for (; ; await sleep(retryMs)) {
      try {
        return await store();
      } catch (error) {
        if (!(error instanceof StoreRefused)) doubt = error;
        if (!isRetryable(error) || Date.now() > deadline) throw doubt ?? error;
      }
    }
  }

  /**
   * Repeats a step that needs a leader, or a stream which another service may not have created yet. When the server
   * keeps refusing it, this throws the server's own words.
   */
  async retrySetup<T>(what: string, step: () => Promise<T>): Promise<T> {
    let remindAt = Date.now() + remindEveryMs;
    for (let refusedSince: number | undefined; ; await sleep(retryMs)) {
      try {
        return await step();
      } catch (err) {
        if (this.closing) throw err;
        const refusal = await setupErrorIn(err, this.nats);
        refusedSince = refusal && (refusedSince ?? Date.now());
        if (refusal && refusedSince && Date.now() - refusedSince >= refusal.finalAfterMs)
          throw new Error(`NATS refuses ${what}: ${refusal.words}.`, { cause: err });
        if (Date.now() < remindAt) continue;
        remindAt = Date.now() + remindEveryMs;
        this.log.warn({ cause: errorText(err), what }, 'still waiting for the bus');
      }
    }
  }

  /** Throws if the server has refused a subscription, without which a service would seem ready and hear nothing. */
  async confirmSubscriptions(): Promise<void> {
    await this.flush();
    // Refusals arrive before the answer to the flush, but the client reports them a little later.
    await sleep(0);
    const refused = [...this.errors.refusedSubscriptions].join(', ');
    if (refused)
      throw new Error(`NATS refuses to deliver: ${refused}. Give the user this version's permissions.`);
  }

  async close(): Promise<void> {
    this.writeBatch.flush();
    await Promise.all([...this.closeListeners].map((listener) => listener()));
    this.writeBatch.flush();
    this.closing = true;
    await this.flush();
    await this.nats.close();
  }

  private async flush(): Promise<void> {
    if (this.linked && !this.nats.isClosed())
      await this.nats.flush().catch((error) => this.errors.note('a flush', error));
  }

  private async followStatus(): Promise<void> {
    for await (const status of this.nats.status()) {
      const words = this.errors.noteStatus(status);
      if (words && status.permissionContext?.operation === 'publish')
        this.acks.forbid(status.permissionContext.subject, words);
      if (status.type !== Events.Disconnect && status.type !== Events.Reconnect) continue;
      this.linked = status.type === Events.Reconnect;
      this.log.warn(this.linked ? 'NATS is back' : 'NATS is out of reach');
      for (const listener of this.linkListeners) listener(this.linked);
    }
  }
}
