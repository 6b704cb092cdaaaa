import { setTimeout as sleep } from 'node:timers/promises';
import {
  describeError,
  formerOwnerOf,
  type KeyUse,
  notRun,
  type Problem,
  problem,
} from '../../../contracts/index.ts';
import type { StoreKey } from '../../../libs/access/item-store/index.ts';
import {
  type Connection,
  headroomOf,
  holderOf,
  type IdempotencyKeys,
  keyBytes,
  measureKeptAnswers,
  type Reservation,
  retryThroughOutage,
  Shares,
  ShareUsedUp,
} from '../../../libs/bus/index.ts';
import type { Backend } from '../calls/backend.ts';
import type { Answer, Call } from '../calls/call.ts';

const heartbeatMs = 2000;
const lostAfterSilenceMs = 12_000;
const lookEveryMs = 200;

export interface IdempotencyParts {
  connection: Connection;
  uses: IdempotencyKeys;
  storeKey: StoreKey;
  send: Backend['send'];
  maxWaitingPerCaller: number;
  shareBytes: number;
}

/** Any doubt counts as a run. */
export function ranNothing({ problem: found }: Answer): boolean {
  if (!found) return false;
  return (
    ['syntax-error', 'too-many-sessions', 'session-ended'].includes(found.code) ||
    [400, 403, 404, 413, 429, 503].includes(describeError(found.code).status)
  );
}

const lost = (cause: string): Answer => ({
  problem: problem('run-lost', `${cause} The script may have had effects, and will not be run again.`),
});

const shareName = "This caller's share of kept answers (limits.maxKeptAnswerBytesPerCaller)";
const whyUnkept: Record<string, string> = {
  share: `${shareName} had no room for the first request's answer.`,
  removed: "An Administrator removed the first request's answer.",
};

type Ending = Pick<KeyUse, 'state' | 'answerBytes' | 'unkeptBecause'>;

/** Runs a call with an Idempotency-Key once, whichever replicas its retries reach. */
export class Idempotency {
  private readonly waitingByCaller = new Map<string, number>();
  private readonly shares: Shares;

  constructor(private readonly parts: IdempotencyParts) {
    this.shares = new Shares(parts.connection);
  }

  async sendOnce(call: Call, idempotencyKey: string, callerLeft: AbortSignal): Promise<Answer> {
    const { connection, uses, storeKey, send } = this.parts;
    if (!connection.up) return send(call, callerLeft);
    const refuse = (found: NonNullable<Answer['problem']>): Promise<Answer> =>
      send({ ...call, operation: { kind: 'invalid', problem: found } }, callerLeft);
    const keyFor = (owner: string): string => storeKey.digest(['Idempotency-Key', owner, idempotencyKey]);
    let key = keyFor(call.caller.id);
    const former = formerOwnerOf(call.caller.id);
    const holder = holderOf(call.caller.id, call.caller);
    const use: KeyUse = {
      v: 1,
      requestId: call.id,
      fingerprint: storeKey.digest(call.operation),
      state: 'running',
      holder,
    };

    for (;;) {
      let first: KeyUse | undefined;
      try {
        // Such a record does not say which spelling made it, so it counts for each until it expires.
        first = former && (await uses.read(keyFor(former.id)));
        key = keyFor(former && first ? former.id : call.caller.id);
        first ??= (await uses.take(key, use)) ? use : await uses.read(key);
      } catch (err) {
        connection.log.error({ err, requestId: call.id }, 'an Idempotency-Key could not be stored');
        // It may have been stored all the same, and would then pass for a lost run.
        this.endLater(key, call.id, () => uses.release(key));
        return refuse(notRun('The store of Idempotency-Keys is full or out of reach.'));
      }
      if (first === use) {
        const measure = (): Promise<number> => measureKeptAnswers(connection, holder);
        const room = this.shares.reserve({ store: 'answers', holder, bytes: this.parts.shareBytes, measure });
        return this.runFirst(key, use, call, room);
      }
      if (!first) continue;
      if (first.fingerprint !== use.fingerprint)
        return refuse(
          problem('idempotency-key-reused', 'This Idempotency-Key was sent with another request.'),
        );

      // A retry is counted and audited too, and a caller who has lost the right to the script gets nothing.
      const name = call.operation.kind === 'stored' ? call.operation.name : undefined;
      const operation = {
        kind: 'replay',
        of: first.requestId,
        ...(name === undefined ? {} : { name }),
      } as const;
      const admitted = await send({ ...call, operation }, callerLeft);
      if (admitted.problem) return admitted;
      const answer = await this.waitAs(call, () => this.answerOf(key, first.requestId, callerLeft));
      if (answer) return { ...answer, rate: admitted.rate };
    }
  }

  /** It runs on when its caller leaves, since a retry will want the result. */
  private async runFirst(key: string, use: KeyUse, call: Call, room: Reservation): Promise<Answer> {
    const { uses, send } = this.parts;
    let beat: Promise<unknown> = Promise.resolve();
    const heartbeat = setInterval(() => {
      beat = beat.then(() => uses.update(key, use)).catch(() => undefined);
    }, heartbeatMs);
    let answer: Answer;
    let ending: Ending | undefined;
    try {
      const refusal = await this.admit(call.id, room);
      const operation = refusal ? ({ kind: 'invalid', problem: refusal } as const) : call.operation;
      answer = await send({ ...call, operation }, new AbortController().signal);
      if (!refusal && !ranNothing(answer)) ending = await this.keep(call.id, answer, room);
    } catch (error) {
      void room.settle(room.bytes);
      throw error;
    } finally {
      clearInterval(heartbeat);
    }
    await beat;
    const end = (): Promise<void> => (ending ? uses.update(key, { ...use, ...ending }) : uses.release(key));
    await end().catch(() => this.endLater(key, call.id, end));
    void room.settle(ending ? room.bytes : 0);
    return answer;
  }

  /** Only a new key is asked for room, so a caller at their limit still gets what is kept. */
  private async admit(requestId: string, room: Reservation): Promise<Problem | undefined> {
    const headroom = headroomOf(this.parts.shareBytes);
    try {
      await room.grow(keyBytes, headroom);
      return undefined;
    } catch (err) {
      if (err instanceof ShareUsedUp) {
        const detail = `${shareName} is used up: ${err.message}, and a new Idempotency-Key needs ${headroom} free. The script was not run. Send it without the key, wait until older answers expire after 24 hours, or ask an Administrator to remove them.`;
        return problem('share-used-up', detail, { retryAfterSeconds: 60 });
      }
      this.parts.connection.log.error({ err, requestId }, "a caller's share could not be read");
      return notRun('The store of Idempotency-Keys is out of reach.');
    }
  }

  /** A key that is left as running would answer every retry with 502 for a day. */
  private endLater(key: string, requestId: string, end: () => Promise<void>): void {
    const { connection, uses } = this.parts;
    retryThroughOutage(async () => (await uses.read(key))?.requestId === requestId && (await end())).catch(
      (err) => connection.log.error({ err, requestId }, 'an Idempotency-Key was left as running'),
    );
  }

  private async keep(requestId: string, answer: Answer, room: Reservation): Promise<Ending> {
    const { connection, uses, storeKey } = this.parts;
    try {
      const sealed = await storeKey.seal(JSON.stringify({ v: 1, requestId, answer }));
      await room.grow(sealed.length);
      await uses.keepAnswer(requestId, sealed);
      return { state: 'answered', answerBytes: sealed.length };
    } catch (err) {
      if (err instanceof ShareUsedUp) return { state: 'unkept', unkeptBecause: 'share' };
      connection.log.error({ err, requestId }, 'an answer could not be kept for retries');
      return { state: 'unkept' };
    }
  }

  private async waitAs(
    { id: requestId, caller: { id: callerId } }: Call,
    wait: () => Promise<Answer | undefined>,
  ): Promise<Answer | undefined> {
    const waiting = this.waitingByCaller.get(callerId) ?? 0;
    if (waiting >= this.parts.maxWaitingPerCaller)
      return tryAgain(`This caller has ${waiting} retries waiting.`);
    this.waitingByCaller.set(callerId, waiting + 1);
    try {
      return await wait();
    } catch (err) {
      this.parts.connection.log.error({ err, requestId }, 'a kept answer could not be read');
      return tryAgain("The first request's answer is out of reach.");
    } finally {
      const left = (this.waitingByCaller.get(callerId) ?? 1) - 1;
      if (left > 0) this.waitingByCaller.set(callerId, left);
      else this.waitingByCaller.delete(callerId);
    }
  }

  /** Undefined when the first request ran nothing after all. */
  private async answerOf(
    key: string,
    requestId: string,
    callerLeft: AbortSignal,
  ): Promise<Answer | undefined> {
    const { uses, storeKey } = this.parts;
    for (let sign = { revision: 0, at: 0 }; !callerLeft.aborted; await sleep(lookEveryMs)) {
      const use = await uses.read(key);
      if (use?.requestId !== requestId) return undefined;
      if (use.state !== 'running') {
        const sealed = use.state === 'answered' ? await uses.answer(requestId) : undefined;
        const kept = sealed && JSON.parse(await storeKey.unseal(sealed));
        const isIt = kept?.v === 1 && kept.requestId === requestId;
        const cause = whyUnkept[use.unkeptBecause ?? ''] ?? "The first request's answer is no longer kept.";
        return {
          ...(isIt ? kept.answer : lost(cause)),
          replayOf: requestId,
        };
      }
      if (use.revision !== sign.revision) sign = { revision: use.revision, at: Date.now() };
      else if (Date.now() - sign.at > lostAfterSilenceMs)
        return { ...lost('The ingress that held the first request stopped answering.'), replayOf: requestId };
    }
    return tryAgain('The caller went away.');
  }
}

function tryAgain(cause: string): Answer {
  return { problem: problem('unavailable', `${cause} Retry with the same key.`, { retryAfterSeconds: 1 }) };
}
