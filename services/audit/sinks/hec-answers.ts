import { type Answer, failureOf } from './poster.ts';
import { SendFailure } from './transport.ts';

/** With the status 200, HEC has the events. */
const accepted: Record<number, string | undefined> = {
  0: undefined,
  24: "HEC's queue is nearly full (code 24).",
  25: "HEC's list of acknowledgements is nearly full (code 25).",
};

/** HEC objects to an event, so others may pass. */
const badEvents: Record<number, string> = {
  5: 'It found no data.',
  6: 'It cannot read an event.',
  12: 'An event is missing.',
  13: 'An event is blank.',
  15: 'It cannot index the fields of an event.',
};

const disabled = 'The token is disabled.';
const unknown = 'HEC does not know the token.';
const wantsChannel = "Switch off the token's indexer acknowledgement.";

/** A fault of the setup or of the server. Some come with 400, but no other batch would pass either. */
const otherFaults: Record<number, string> = {
  1: disabled,
  2: 'The token did not arrive. A proxy may drop the Authorization header.',
  3: 'It cannot read the Authorization header. Give the token without the word Splunk.',
  4: unknown,
  7: 'The token may not write to this index.',
  8: 'It had an internal error.',
  9: 'It is busy.',
  10: wantsChannel,
  11: wantsChannel,
  14: "This is the endpoint for acknowledgements. Check the URL's path.",
  16: 'Take the token out of the URL.',
  17: "This is the health endpoint, which takes no events. Check the URL's path.",
  18: 'Its queues are full.',
  19: 'Its acknowledgement service is down.',
  20: 'Its queues are full, and its acknowledgement service is down.',
  21: unknown,
  22: disabled,
  23: 'It is shutting down.',
  26: 'Its queue is full.',
  27: 'Its list of acknowledgements is full.',
};

function codeOf({ text }: Answer): number | undefined {
  try {
    const { code } = JSON.parse(text);
    return typeof code === 'number' ? code : undefined;
  } catch {
    return undefined;
  }
}

/** Throws unless HEC has the events. Returns its warning, if it gave one. */
export function checkHecAnswer(answer: Answer): string | undefined {
  const { status, retryAfterMs } = answer;
  const code = codeOf(answer);
  if (code === undefined) {
    if (status >= 300) throw failureOf(answer);
    throw new SendFailure(`The receiver answered ${status}, but not as HEC does. Check the URL's port.`);
  }
  if (status === 200 && code in accepted) return accepted[code];
  const meaning = badEvents[code] ?? otherFaults[code];
  const message = `The receiver answered ${status} with code ${code}. ${meaning ?? ''}`.trim();
  if (!meaning) throw new SendFailure(message, failureOf(answer).details);
  throw new SendFailure(message, { refused: code in badEvents ? 'content' : undefined, retryAfterMs });
}
