import type { JobEvent, RunOutput, ScriptError } from '../../../contracts/index.ts';
import { hostEntryText } from '../../../libs/base/addresses/index.ts';
import type { RunResult } from '../../../libs/pwsh/workers/index.ts';

/** As many different ones are kept for a run. */
export const maxBlockedHosts = 32;
const maxInOneError = 3;

/** A connection that was not made. */
export interface BlockedHost {
  host: string;
  /** Absent when the script got no further than looking the name up. */
  port?: number;
  /** A stable word for the audit. Absent when the server failed, and nothing was refused. */
  reason?: string;
  /** Ends the sentence "The policy 'x' does not let scripts reach host:port: ". */
  why: string;
}

const soundsLikeNetwork =
  /System\.Net\.|socket|connect|transport|resolv|service not known|unavailable|broken pipe/i;

const placeOf = ({ host, port }: BlockedHost): string => (port ? hostEntryText({ host, port }) : host);

/** What one run could not reach. A client knows only that its connection failed, so its errors are told why. */
export class BlockedHosts {
  private readonly all = new Map<string, BlockedHost>();

  constructor(private readonly policy: string | undefined) {}

  add(blocked: BlockedHost): void {
    const key = `${placeOf(blocked)} ${blocked.reason}`;
    const isKnown = this.all.delete(key);
    // Failures of servers must not use up the room for refusals.
    const alike = [...this.all.values()].filter(({ reason }) => !reason === !blocked.reason);
    if (isKnown || alike.length < maxBlockedHosts) this.all.set(key, blocked);
  }

  explainEvent(event: JobEvent): JobEvent {
    return event.stream === 'error' ? { ...event, error: this.explainError(event.error) } : event;
  }

  explainResult(result: RunResult): RunResult {
    if (this.all.size === 0) return result;
    const refused = [...this.all.values()].flatMap(({ host, port, reason }) =>
      reason ? { host, port, reason } : [],
    );
    const told = { ...result, refusals: [...result.refusals, ...refused] };
    if (told.outcome === 'lost') return told;
    if (told.outcome === 'failed') told.message = `${told.message ?? ''}${this.note(told.message ?? '')}`;
    try {
      const output: RunOutput = JSON.parse(told.output ?? '');
      told.output = JSON.stringify({ ...output, errors: output.errors.map((one) => this.explainError(one)) });
    } catch {
      // The worker sent no output, or none that can be read.
    }
    return told;
  }

  private explainError(error: ScriptError): ScriptError {
    const { message, exceptionType, exceptionMessage, fullyQualifiedErrorId } = error;
    const isOfNetwork = soundsLikeNetwork.test(`${exceptionType} ${fullyQualifiedErrorId} ${message}`);
    if (!isOfNetwork && this.namedIn(message).length === 0) return error;
    const note = this.note(message);
    return { ...error, message: message + note, exceptionMessage: (exceptionMessage ?? '') + note };
  }

  private namedIn(message: string): BlockedHost[] {
    const named = [...this.all.values()].filter(({ host }) => message.includes(host));
    const exactly = named.filter((blocked) => message.includes(placeOf(blocked)));
    return exactly.length > 0 ? exactly : named;
  }

  /** Of the hosts that the message names, or else of the latest. */
  private note(message: string): string {
    const named = this.namedIn(message);
    const whose = this.policy ? `The policy '${this.policy}'` : 'The sandbox';
    return (named.length > 0 ? named : [...this.all.values()])
      .slice(-maxInOneError)
      .map((blocked) =>
        blocked.reason
          ? ` ${whose} does not let scripts reach ${placeOf(blocked)}: ${blocked.why}.`
          : ` The gateway could not reach ${placeOf(blocked)}: ${blocked.why}.`,
      )
      .join('');
  }
}
