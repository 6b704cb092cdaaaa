import { setTimeout as sleep } from 'node:timers/promises';
import {
  describeError,
  formerOwnerOf,
  type KeyUse,
  lostAfterSilenceMs,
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
import { CallerCounts } from '../calls/caller-counts.ts';

const heartbeatMs = 2000;
const pollEveryMs = 200;

export interface IdempotencyParts {
  connection: Connection;
  keys: IdempotencyKeys;
  storeKey: StoreKey;
  send: Backend['send'];
  maxWaitingPerCaller: number;
  shareBytes: number;
}

/** True only when it is certain that the script did not start. */
function ranNothing({ problem: found }: Answer): boolean {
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
const whyNotKept: Record<string, string> = {
  share: `${shareName} had no room for the first request's answer.`,
  removed: "An Administrator removed the first request's answer.",
};

type Ending = Pick<KeyUse, 'state' | 'answerBytes' | 'unkeptBecause'>;

/** Runs a call with an Idempotency-Key once, whichever replicas its retries reach. */
export class Idempotency {
  private readonly waitingByCaller = new CallerCounts();
  private readonly shares: Shares;

  constructor(private readonly parts: IdempotencyParts) {
    this.shares = new Shares(parts.connection);
  }

  async sendOnce(call: Call, idempotencyKey: string, callerLeft: AbortSignal): Promise<Answer> {
    const { connection, keys, storeKey, send } = this.parts;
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
        // A record under the former form of the caller id does not say which spelling of the name made it, so it applies to all.
        first = former && (await keys.read(keyFor(former.id)));
        key = keyFor(former && first ? former.id : call.caller.id);
        first ??= (await keys.take(key, use)) ? use : await keys.read(key);
      } catch (err) {
        connection.log.error({ err, requestId: call.id }, 'an Idempotency-Key could not be stored');
        // The write may have succeeded after all. Left there, the key would look like a lost run.
        this.endLater(key, call.id, () => keys.release(key));
        return refuse(notRun('The store of Idempotency-Keys is full or out of reach.'));
      }
      if (first === use) {
        const measure = (): Promise<number> => measureKeptAnswers(connection, holder);
        const space = this.shares.reserve({
          store: 'answers',
          holder,
          bytes: this.parts.shareBytes,
          measure,
        });
        return this.runFirst(key, use, call, space);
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
      const answer = await this.waitWithinLimit(call, () => this.answerOf(key, first.requestId, callerLeft));
      if (answer) return { ...answer, rate: admitted.rate };
    }
  }

  /** Runs the first request with a key. It is not cancelled when its caller leaves, since a retry will want the result. */
  private async runFirst(key: string, use: KeyUse, call: Call, space: Reservation): Promise<Answer> {
    const { keys, send } = this.parts;
    let beat: Promise<unknown> = Promise.resolve();
    const heartbeat = setInterval(() => {
      beat = beat.then(() => keys.update(key, use)).catch(() => undefined);
    }, heartbeatMs);
    let answer: Answer;
    let ending: Ending | undefined;
    try {
      const refusal = await this.reserveKeySpace(call.id, space);
      const operation = refusal ? ({ kind: 'invalid', problem: refusal } as const) : call.operation;
      answer = await send({ ...call, operation }, new AbortController().signal);
      if (!refusal && !ranNothing(answer)) ending = await this.keep(call.id, answer, space);
    } catch (error) {
      void space.settle(space.bytes);
      throw error;
    } finally {
      clearInterval(heartbeat);
    }
    await beat;
    const end = (): Promise<void> => (ending ? keys.update(key, { ...use, ...ending }) : keys.release(key));
    await end().catch(() => this.endLater(key, call.id, end));
    void space.settle(ending ? space.bytes : 0);
    return answer;
  }

  /** Only a new key needs space, so a caller whose share is full still gets the answers that are kept. */
  private async reserveKeySpace(requestId: string, space: Reservation): Promise<Problem | undefined> {
    const headroom = headroomOf(this.parts.shareBytes);
    try {
      await space.grow(keyBytes, headroom);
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
    const { connection, keys } = this.parts;
    retryThroughOutage(async () => (await keys.read(key))?.requestId === requestId && (await end())).catch(
      (err) => connection.log.error({ err, requestId }, 'an Idempotency-Key was left as running'),
    );
  }

  private async keep(requestId: string, answer: Answer, space: Reservation): Promise<Ending> {
    const { connection, keys, storeKey } = this.parts;
    try {
      const sealed = await storeKey.seal(JSON.stringify({ v: 1, requestId, answer }));
      await space.grow(sealed.length);
      await keys.keepAnswer(requestId, sealed);
      return { state: 'answered', answerBytes: sealed.length };
    } catch (err) {
      if (err instanceof ShareUsedUp) return { state: 'unkept', unkeptBecause: 'share' };
      connection.log.error({ err, requestId }, 'an answer could not be kept for retries');
      return { state: 'unkept' };
    }
  }

  private async waitWithinLimit(
    { id: requestId, caller: { id: callerId } }: Call,
    wait: () => Promise<Answer | undefined>,
  ): Promise<Answer | undefined> {
    const waiting = this.waitingByCaller.of(callerId);
    if (waiting >= this.parts.maxWaitingPerCaller)
      return tryAgain(`This caller has ${waiting} retries waiting.`);
    this.waitingByCaller.add(callerId, 1);
    try {
      return await wait();
    } catch (err) {
      this.parts.connection.log.error({ err, requestId }, 'a kept answer could not be read');
      return tryAgain("The first request's answer is out of reach.");
    } finally {
      this.waitingByCaller.add(callerId, -1);
    }
  }

  /** Undefined when the first request ran nothing after all. */
  private async answerOf(
    key: string,
    requestId: string,
    callerLeft: AbortSignal,
  ): Promise<Answer | undefined> {
    const { keys, storeKey } = this.parts;
    for (let lastChange = { revision: 0, at: 0 }; !callerLeft.aborted; await sleep(pollEveryMs)) {
      const use = await keys.read(key);
      if (use?.requestId !== requestId) return undefined;
      if (use.state !== 'running') {
        const sealed = use.state === 'answered' ? await keys.answer(requestId) : undefined;
        const kept = sealed && JSON.parse(await storeKey.unseal(sealed));
        const isFirstAnswer = kept?.v === 1 && kept.requestId === requestId;
        const cause = whyNotKept[use.unkeptBecause ?? ''] ?? "The first request's answer is no longer kept.";
        return {
          ...(isFirstAnswer ? kept.answer : lost(cause)),
          replayOf: requestId,
        };
      }
      if (use.revision !== lastChange.revision) lastChange = { revision: use.revision, at: Date.now() };
      else if (Date.now() - lastChange.at > lostAfterSilenceMs)
        return { ...lost('The ingress that held the first request stopped answering.'), replayOf: requestId };
    }
    return tryAgain('The caller went away.');
  }
}

function tryAgain(cause: string): Answer {
  return { problem: problem('unavailable', `${cause} Retry with the same key.`, { retryAfterSeconds: 1 }) };
}
