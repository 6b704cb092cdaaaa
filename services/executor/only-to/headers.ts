import type { IncomingMessage } from 'node:http';

export type Header = [name: string, value: string];

/** These speak of one connection, or of where a message ends, so the relay writes its own. */
const ofOneHop =
  /^(connection|keep-alive|proxy-connection|te|trailer|transfer-encoding|content-length|upgrade)$/i;

/** In their order and spelling, without those of one hop and those that `dropped` matches. */
export function passedHeaders({ rawHeaders }: IncomingMessage, dropped?: RegExp): Header[] {
  return rawHeaders
    .flatMap((name, at): Header[] => (at % 2 === 0 ? [[name, rawHeaders[at + 1] ?? '']] : []))
    .filter(([name]) => !ofOneHop.test(name) && !dropped?.test(name));
}
