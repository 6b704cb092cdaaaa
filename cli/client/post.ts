import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { whenConnected } from '../../libs/base/outbound/index.ts';
import { ExitError, exitCodes } from './exit-codes.ts';
import { agentForGateway, handshakeError } from './trust.ts';

const connectTimeoutMs = 30_000;
const probeAfterMs = 60_000;

export interface Posted {
  status: number;
  body: string;
}

/** Not fetch, which gives up on an answer after 300 seconds: a run may take a day. */
export async function post(
  gateway: URL,
  path: string,
  authorization: string,
  json: string,
  more: Record<string, string> = {},
): Promise<Posted> {
  const url = new URL(gateway);
  url.pathname = url.pathname.replace(/\/+$/, '') + path;
  const secure = url.protocol === 'https:';
  const headers = { Authorization: authorization, 'Content-Type': 'application/json', ...more };
  const agent = await agentForGateway(url);

  return new Promise((resolve, reject) => {
    let connected = false;
    const request = (secure ? httpsRequest : httpRequest)(url, {
      method: 'POST',
      headers,
      agent,
    });
    const giveUp = setTimeout(() => request.destroy(new Error('no connection in time')), connectTimeoutMs);
    const fail = (error: NodeJS.ErrnoException): void => {
      clearTimeout(giveUp);
      const cause = error.message || error.code;
      reject(
        connected
          ? new ExitError(`The connection broke (${cause}). The script may have run.`, exitCodes.lost)
          : (handshakeError(error, url) ??
              new ExitError(
                `Cannot reach ${url.origin} (${cause}). The script was not run.`,
                exitCodes.notRun,
              )),
      );
    };
    whenConnected(request, (socket) => {
      connected = true;
      clearTimeout(giveUp);
      // Tells a dead gateway from a long run, and keeps a firewall from forgetting the connection.
      socket.setKeepAlive(true, probeAfterMs);
    });
    request.on('response', (response) => {
      text(response).then((body) => resolve({ status: response.statusCode ?? 0, body }), fail);
    });
    request.on('error', fail).end(json);
  });
}
