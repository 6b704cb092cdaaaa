import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';

/** Takes lines of JSON, or an array. `answer` may give another answer than 200, or 'hang' for none. */
export async function startReceiver(onTestFinished, certificates = undefined) {
  const receiver = { url: '', calls: [], got: [], answer: (_call) => undefined };
  const handle = async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const records = body
      .trim()
      .split('\n')
      .flatMap((line) => JSON.parse(line));
    const call = { at: Date.now(), path: request.url, headers: request.headers, body, records };
    receiver.calls.push(call);
    const answer = receiver.answer(call);
    if (answer === 'hang') return;
    if (!answer) receiver.got.push(...records);
    response
      .writeHead(answer?.status ?? 200, answer?.headers)
      .end(answer?.body ?? '{"text":"Success","code":0}');
  };
  const server = certificates
    ? https.createServer(
        {
          ca: readFileSync(certificates.caFile),
          cert: readFileSync(certificates.server.certFile),
          key: readFileSync(certificates.server.keyFile),
          requestCert: true,
        },
        handle,
      )
    : http.createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  receiver.url = `${certificates ? 'https' : 'http'}://127.0.0.1:${(server.address() as { port: number }).port}`;
  onTestFinished(() => void server.close().closeAllConnections());
  return receiver;
}
