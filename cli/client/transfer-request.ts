import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { whenConnected } from '../../libs/base/outbound/index.ts';
import { ExitError, exitCodeFor, exitCodes } from './exit-codes.ts';
import { agentForGateway, handshakeError } from './trust.ts';

const connectTimeoutMs = 30_000;
const probeAfterMs = 60_000;

export interface Link {
  url: URL;
  authorize(): Promise<string>;
}

export function brokenOff(error: unknown, mayBeStored: boolean): ExitError {
  const { message, code } = error as NodeJS.ErrnoException;
  return mayBeStored
    ? new ExitError(
        `The connection broke (${message || code}). The upload may have been stored.`,
        exitCodes.lost,
      )
    : new ExitError(`The transfer failed (${message || code}). Nothing was copied.`, exitCodes.notRun);
}

async function refusal(response: IncomingMessage): Promise<ExitError> {
  const { statusCode: status = 0 } = response;
  const detail = await text(response)
    .then((body) => JSON.parse(body).detail)
    .catch(() => undefined);
  const message = typeof detail === 'string' ? detail : `The gateway answered with the status ${status}.`;
  return new ExitError(
    message.replace(/\p{Cc}/gu, ' '),
    status === 507 ? exitCodes.notRun : exitCodeFor(status),
  );
}

/** A GET, or with a body a PUT. Throws unless the answer is 200. */
export async function requestTransfer(
  { url, authorize }: Link,
  target: string,
  body?: { size: number; content: Readable },
): Promise<IncomingMessage> {
  const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
    method: body ? 'PUT' : 'GET',
    // Not through URL, which would resolve the dots that the gateway must judge.
    path: url.pathname.replace(/\/+$/, '') + target,
    headers: { Authorization: await authorize(), ...(body && { 'Content-Length': body.size }) },
    agent: await agentForGateway(url),
  });
  const giveUp = setTimeout(() => request.destroy(new Error('no connection in time')), connectTimeoutMs);
  request.on('error', () => undefined).on('close', () => clearTimeout(giveUp));
  whenConnected(request, (socket) => {
    clearTimeout(giveUp);
    socket.setKeepAlive(true, probeAfterMs);
  });
  if (body) body.content.on('error', (error) => request.destroy(error)).pipe(request);
  else request.end();
  const [response] = await once(request, 'response').catch((error) => {
    throw handshakeError(error, url) ?? brokenOff(error, body?.content.readableEnded ?? false);
  });
  if (response.statusCode === 200) return response;
  body?.content.unpipe(request);
  throw await refusal(response).finally(() => request.destroy());
}
