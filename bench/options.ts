import { parseArgs } from 'node:util';

export interface BenchOptions {
  parts: string[];
  /** A server that answers a POST with the script's output. */
  peer?: string;
  peerName: string;
  /** The file in which `speed` draws its chart. */
  chart?: string;
}

/** The benchmark floods its peer, so that must be on this machine. */
function checkPeer(peer: string): void {
  const url = URL.canParse(peer) ? new URL(peer) : undefined;
  if (url?.protocol !== 'http:' || !/^(127(\.\d+){3}|\[::1\]|localhost)$/.test(url.hostname))
    throw new Error(`--peer takes an http URL on loopback, such as http://127.0.0.1:8085/, not ${peer}.`);
}

export function readOptions(args: string[], known: string[]): BenchOptions {
  const text = { type: 'string' } as const;
  const options = { peer: text, 'peer-name': text, chart: text };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new Error(`There is no part ${unknown}. The parts are ${known.join(', ')}.`);
  const { peer, 'peer-name': peerName = 'The peer', chart } = values;
  if (peer !== undefined) checkPeer(peer);
  return { parts: positionals.length > 0 ? positionals : known, peer, peerName, chart };
}
