import { randomUUID } from 'node:crypto';
import type { Msg, NatsConnection, Subscription } from 'nats';

const noResponders = 503;
const maxIdle = 64;

interface AnswerSubject {
  subscription: Subscription;
  settle?(outcome: Error | Msg): void;
}

/**
 * Asks questions whose answers may not come to the connection's inbox. A subject serves one question at a time, and is
 * kept for the next: a subscription for each would cost the client and the server more than the question does.
 */
export class AnswerSubjects {
  private readonly idle: AnswerSubject[] = [];

  constructor(
    private readonly nats: NatsConnection,
    private readonly subjectFor: (id: string) => string,
  ) {}

  async ask(subject: string, question: Uint8Array, timeoutMs: number): Promise<Msg> {
    const own = this.idle.pop() ?? this.subscribe();
    let timer: NodeJS.Timeout | undefined;
    const outcome = await new Promise<Error | Msg>((settle) => {
      own.settle = settle;
      timer = setTimeout(() => settle(new Error(`No answer on ${subject} in time.`)), timeoutMs);
      this.nats.publish(subject, question, { reply: own.subscription.getSubject() });
    }).catch((error: Error) => error);
    clearTimeout(timer);
    own.settle = undefined;
    // After a failure the answer may still come, and must not be taken for the next question's.
    if (outcome instanceof Error || this.idle.length >= maxIdle) own.subscription.unsubscribe();
    else this.idle.push(own);
    if (outcome instanceof Error) throw outcome;
    if (outcome.headers?.code === noResponders) throw new Error(`Nobody listens on ${subject}.`);
    return outcome;
  }

  private subscribe(): AnswerSubject {
    const own: AnswerSubject = {
      subscription: this.nats.subscribe(this.subjectFor(randomUUID()), {
        callback: (error, answer) => own.settle?.(error ?? answer),
      }),
    };
    return own;
  }
}
