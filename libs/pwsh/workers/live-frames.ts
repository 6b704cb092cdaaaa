import { contract, type JobEvent, type JobQuestion, type SecretQuestion } from '../../../contracts/index.ts';
import type { Worker } from './worker.ts';

const events = contract<JobEvent>('JobEvent');
const questions = contract<JobQuestion>('JobQuestion');
const secretQuestions = contract<SecretQuestion>('SecretQuestion');

/** What the caller of runScript takes from a script while it runs. */
export interface RunListeners {
  /** With this, what the script writes comes here as it happens, and not in the result. */
  onEvent?(event: JobEvent): void;
  /** Never rejects. */
  answer?(question: JobQuestion, runEnded: AbortSignal): Promise<object>;
  /** Never rejects. Without it the run has no secrets. */
  answerSecret?(question: SecretQuestion): Promise<object>;
  /** Ends the worker and all that it started. */
  stop?: AbortSignal;
}

/** The frames of one run that are neither refusals nor its end. A script may have written any of them. */
export class LiveFrames {
  private asked: AbortController | undefined;

  constructor(
    private readonly worker: Worker,
    private readonly listeners: RunListeners,
    private bytesLeft: number,
  ) {}

  /** False for a frame of another kind. Throws at one that the host would not have sent. */
  handle(head: string): boolean {
    const { onEvent } = this.listeners;
    if (head.startsWith('{"stream":') && onEvent) {
      this.bytesLeft -= head.length;
      if (this.bytesLeft < 0) throw new Error('The worker wrote past its output limit.');
      onEvent(events.parse(head));
      return true;
    }
    if (!head.startsWith('{"ask":')) return false;
    if (this.asked) throw new Error('The worker asked out of turn.');
    const asked = new AbortController();
    const answering = this.answerTo(head, asked.signal);
    this.asked = asked;
    void answering.then((reply) => {
      if (asked.signal.aborted) return;
      this.asked = undefined;
      this.worker.tell(reply);
    });
    return true;
  }

  /** False when a question is still open, so that the worker is in no state for another run. */
  end(): boolean {
    this.asked?.abort();
    return this.asked === undefined;
  }

  private answerTo(head: string, runEnded: AbortSignal): Promise<object> {
    const { answer, answerSecret } = this.listeners;
    if (head.startsWith('{"ask":"secret')) {
      const question = secretQuestions.parse(head);
      return answerSecret?.(question) ?? Promise.resolve({});
    }
    const question = questions.parse(head);
    const unanswerable = { problem: { code: 'not-implemented', detail: 'There are no jobs here.' } };
    return answer?.(question, runEnded) ?? Promise.resolve(unanswerable);
  }
}
