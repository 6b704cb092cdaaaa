import { hostname } from 'node:os';
import type { SinkSettings } from '../../../contracts/index.ts';
import { auditFormats } from '../../../libs/audit/formats/index.ts';
import { checkHecAnswer } from './hec-answers.ts';
import { maxPostBytes, Poster } from './poster.ts';
import type { Transport } from './transport.ts';

export function splunkTransport(settings: SinkSettings): Transport {
  const { token, index, format } = settings;
  const url = new URL(settings.url ?? '');
  if (url.pathname === '/') url.pathname = '/services/collector/event';
  const poster = new Poster(
    url,
    { 'content-type': 'application/json', authorization: `Splunk ${token}` },
    settings,
  );
  const sourcetype = settings.sourcetype ?? `pwshgate:${format === 'pwshgate' ? 'audit' : format}`;
  const shared = { host: hostname(), source: 'pwshgate', sourcetype, index };
  return {
    maxBytes: maxPostBytes,
    async send(records, signal) {
      const events = records.map((record) =>
        JSON.stringify({
          time: Date.parse(record.time) / 1000,
          ...shared,
          event: auditFormats[format](record),
        }),
      );
      return checkHecAnswer(await poster.post(events.join('\n'), signal));
    },
    close: () => poster.close(),
  };
}
