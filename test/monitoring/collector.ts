import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** A protobuf message as its fields' values by number. */
function fieldsOf(bytes = Buffer.alloc(0)) {
  const fields = new Proxy({}, { get: (known, number) => known[number] ?? [] });
  let at = 0;
  const varint = () => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      value += (bytes[at] & 127) * scale;
      if (bytes[at++] < 128) return value;
    }
  };
  const take = (length) => {
    at += length;
    return bytes.subarray(at - length, at);
  };
  while (at < bytes.length) {
    const tag = varint();
    const read = { 0: varint, 1: () => take(8), 2: () => take(varint()), 5: () => take(4) }[tag & 7];
    fields[tag >> 3] = [...fields[tag >> 3], read()];
  }
  return fields;
}

/** Of those that are text or whole numbers. */
const attributesOf = (pairs) =>
  Object.fromEntries(
    pairs.map(fieldsOf).map((pair) => {
      const value = fieldsOf(pair[2][0]);
      return [String(pair[1][0]), value[1][0]?.toString() ?? value[3][0]];
    }),
  );

/** The spans of an OTLP ExportTraceServiceRequest. */
function spansOf(body) {
  return fieldsOf(body)[1]
    .map(fieldsOf)
    .flatMap((group) => {
      const service = attributesOf(fieldsOf(group[1][0])[1])['service.name'];
      return group[2]
        .flatMap((scope) => fieldsOf(scope)[2].map(fieldsOf))
        .map((span) => ({
          service,
          traceId: span[1][0].toString('hex'),
          id: span[2][0].toString('hex'),
          parent: span[4][0]?.toString('hex'),
          name: String(span[5][0]),
          attributes: attributesOf(span[9]),
        }));
    });
}

/** Takes OTLP at /v1/traces until `hangs` is set, and answers 503 to all else. */
export async function startCollector() {
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => Buffer.alloc(0));
    if (request.url !== '/v1/traces') return response.writeHead(503).end();
    if (collector.hangs) return collector.unanswered++;
    collector.bodies.push(body);
    collector.spans.push(...spansOf(body));
    return response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const collector = {
    url: `http://127.0.0.1:${(server.address() as { port: number }).port}`,
    ...{ hangs: false, unanswered: 0, bodies: [], spans: [] },
    stop: () => server.close().closeAllConnections(),
  };
  return collector;
}
