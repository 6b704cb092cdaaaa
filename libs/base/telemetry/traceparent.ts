export interface TraceParent {
  traceId: string;
  spanId: string;
  sampled: boolean;
}

const form = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-[^,]*)?$/;

/** W3C Trace Context. Undefined for anything else, such as a header that was sent twice. */
export function readTraceParent(text: unknown): TraceParent | undefined {
  const [, version, traceId, spanId, flags, more] = (typeof text === 'string' && form.exec(text)) || [];
  if (!traceId || !spanId || !flags || (version === '00' && more)) return undefined;
  return { traceId, spanId, sampled: Number.parseInt(flags, 16) % 2 === 1 };
}
