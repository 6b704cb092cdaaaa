import { hostname } from 'node:os';
import type { SinkSettings } from '../../../contracts/index.ts';
import { auditFormats } from '../../../libs/audit-formats/index.ts';
import { type Answer, failureOf, maxPostBytes, Poster } from './poster.ts';
import { SendFailure, type Transport } from './transport.ts';

const success = 0;

/** HEC's codes for a fault in the setup. It sends some with 400, but no other batch would pass either. */
const setupFaults: Record<number, string> = {
  1: 'The token is disabled.',
  4: 'HEC does not know the token.',
  7: 'The token may not write to this index.',
  10: "Switch off the token's indexer acknowledgement.",
};

function codeOf({ text }: Answer): number | undefined {
  try {
    const { code } = JSON.parse(text);
    return typeof code === 'number' ? code : undefined;
  } catch {
    return undefined;
  }
}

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
      const answer = await poster.post(events.join('\n'), signal);
      const code = codeOf(answer);
      if (answer.status === 200 && code === success) return;
      const fault = code !== undefined && setupFaults[code];
      if (fault) throw new SendFailure(`The receiver answered ${answer.status}. ${fault}`);
      if (answer.status === 200)
        throw new SendFailure("The receiver answered 200, but not as HEC does. Check the URL's port.");
      throw failureOf(answer);
    },
    close: () => poster.close(),
  };
}
