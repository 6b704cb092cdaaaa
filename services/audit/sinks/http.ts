import type { SinkSettings } from '../../../contracts/index.ts';
import { auditFormats } from '../../../libs/audit/formats/index.ts';
import { failureOf, maxPostBytes, Poster } from './poster.ts';
import type { Transport } from './transport.ts';

export function httpTransport(settings: SinkSettings): Transport {
  const { url = '', token, tokenHeader, headers, framing, format } = settings;
  const poster = new Poster(
    new URL(url),
    {
      'content-type': framing === 'array' ? 'application/json' : 'application/x-ndjson',
      ...headers,
      ...(token && (tokenHeader ? { [tokenHeader]: token } : { authorization: `Bearer ${token}` })),
    },
    settings,
  );
  return {
    maxBytes: maxPostBytes,
    async send(records, signal) {
      const texts = records.map((record) => JSON.stringify(auditFormats[format](record)));
      const answer = await poster.post(
        framing === 'array' ? `[${texts.join()}]` : `${texts.join('\n')}\n`,
        signal,
      );
      if (answer.status < 200 || answer.status > 299) throw failureOf(answer);
      return undefined;
    },
    close: () => poster.close(),
  };
}
