export const exitCodes = {
  ok: 0,
  scriptFailed: 1,
  usage: 2,
  refused: 3,
  unauthenticated: 4,
  notRun: 5,
  lost: 6,
  cancelled: 130,
} as const;

export class ExitError extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode: number) {
    super(message);
    this.exitCode = exitCode;
  }
}

export function usageError(message: string): ExitError {
  return new ExitError(message, exitCodes.usage);
}

export function exitCodeFor(status: number): number {
  if (status === 200) return exitCodes.ok;
  if (status === 424) return exitCodes.scriptFailed;
  if (status === 403) return exitCodes.refused;
  if (status === 401) return exitCodes.unauthenticated;
  if (status === 408 || status === 429 || status === 503) return exitCodes.notRun;
  // After any other server error, a proxy's too, nobody knows whether the script ran.
  return status >= 500 ? exitCodes.lost : exitCodes.usage;
}
