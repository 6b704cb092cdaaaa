import { ErrorCode, NatsError } from 'nats';

/** JetStream's own codes, which are the same in every version. */
export const codes = {
  incompleteList: 10004,
  noPeers: 10005,
  clusterUnavailable: 10008,
  noConsumer: 10014,
  noResources: 10023,
  noMessage: 10037,
  noStream: 10059,
  wrongLastSequence: 10071,
  noCluster: 10074,
  streamOffline: 10118,
  consumerOffline: 10119,
  duplicateInFlight: 10158,
  leaderNotReady: 10163,
  otherWriteInFlight: 10164,
  tooManyRequests: 10167,
} as const;

/** Errors that go away by themselves: the cluster is electing a leader, or is busy. */
const transientCodes: number[] = [
  codes.incompleteList,
  codes.clusterUnavailable,
  codes.streamOffline,
  codes.consumerOffline,
  codes.duplicateInFlight,
  codes.leaderNotReady,
  codes.otherWriteInFlight,
  codes.tooManyRequests,
];

/** The server said no. After any other failure, a message may have been stored all the same. */
export class StoreRefused extends Error {
  constructor(
    message: string,
    /** JetStream's own code, when it answered. */
    readonly code?: number,
  ) {
    super(message);
  }
}

export function jetStreamCode(error: unknown): number | undefined {
  if (error instanceof NatsError) return error.api_error?.err_code;
  return error instanceof StoreRefused ? error.code : undefined;
}

export const isTransient = (code: number): boolean => transientCodes.includes(code);

/** Whether the same write may succeed in a moment. False for a full stream. */
export function isRetryable(error: unknown): boolean {
  if (error instanceof NatsError) return error.code !== ErrorCode.MaxPayloadExceeded;
  const code = jetStreamCode(error);
  return code === undefined || isTransient(code);
}

export function unlessNoStream(error: unknown): undefined {
  if (jetStreamCode(error) === codes.noStream) return undefined;
  throw error;
}

/** Nobody listens, or nobody answered in time. */
export function isSilence(error: unknown): boolean {
  return (
    error instanceof NatsError &&
    !error.api_error &&
    [ErrorCode.NoResponders, ErrorCode.Timeout].includes(error.code as ErrorCode)
  );
}

/** The server's own words. The client's message is often only a number. */
export function errorText(error: unknown): string {
  const code = jetStreamCode(error);
  const { message, api_error } = error as NatsError;
  if (code !== undefined) return `${api_error?.description ?? message} (JetStream error ${code})`;
  if (!isSilence(error)) return message;
  return (error as NatsError).code === ErrorCode.Timeout ? 'no answer in time' : 'no responders';
}
