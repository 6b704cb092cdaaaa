import type { Call, RequestedOperation } from '../../calls/call.ts';
import { reject } from '../../http/reject.ts';
import { type HttpAnswer, type HttpRequest, jsonType } from '../../http/route.ts';
import type { ProtocolAdapter } from '../call-server.ts';
import { writeRun } from './run-answer.ts';

function readIdempotencyKey({ message }: HttpRequest): string | undefined {
  const [key, ...more] = message.headersDistinct['idempotency-key'] ?? [];
  if (key === undefined) return undefined;
  // The IETF's draft has it in quotes, and most clients send it bare.
  const bare = key.replace(/^"(.*)"$/, '$1');
  if (more.length > 0 || !/^[\x20-\x7e]{1,255}$/.test(bare))
    reject('bad-request', 'Idempotency-Key is sent once, and has 1 to 255 printable ASCII characters.');
  return bare;
}

function prefersAsync({ message }: HttpRequest): boolean {
  const preferences = String(message.headers.prefer ?? '').replace(/"[^"]*"/g, '');
  return /(^|,)\s*respond-async\s*($|[,;])/i.test(preferences);
}

function accepted(id: string): HttpAnswer {
  return {
    status: 202,
    headers: { 'Content-Type': jsonType, Location: `/v1/runs/${id}`, 'Preference-Applied': 'respond-async' },
    body: JSON.stringify({ id, state: 'queued' }),
  };
}

/** What the native routes that start a script share: their headers, and the answer. */
export function runAdapter(
  request: HttpRequest,
  readOperation: () => Promise<RequestedOperation>,
  endpoint?: Call['endpoint'],
): ProtocolAdapter {
  const adapter: ProtocolAdapter = {
    endpoint,
    async readOperation() {
      const operation = await readOperation();
      adapter.idempotencyKey = readIdempotencyKey(request);
      if (prefersAsync(request) && operation.kind === 'inline' && operation.session)
        reject('bad-request', 'A job cannot run in a session. Leave out "session" or Prefer: respond-async.');
      return prefersAsync(request) && (operation.kind === 'inline' || operation.kind === 'stored')
        ? { ...operation, asJob: true }
        : operation;
    },
    write(answer) {
      const written = answer.jobId ? accepted(answer.jobId) : writeRun(answer, answer.replayOf ?? request.id);
      if (answer.replayOf) written.headers['Idempotency-Replayed'] = 'true';
      return written;
    },
  };
  return adapter;
}
