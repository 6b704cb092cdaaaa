import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { PublicAddress } from './public-address.ts';
import type { Query } from './query.ts';

/** One HTTP request whose body has not been read. */
export interface HttpRequest {
  /** Made here, never taken from the caller. */
  id: string;
  /** The route's pattern. */
  route: string;
  params: Record<string, string | undefined>;
  query: Query;
  message: IncomingMessage;
  response: ServerResponse;
  /** The one of publicUrls by which it came. With `origin`, one at that origin. */
  address(origin?: string): PublicAddress;
}

export interface HttpAnswer {
  status: number;
  /** A Location that is a path gets the public URL's prefix as it is sent. */
  headers: Record<string, string>;
  body: string;
  /** In place of the body, where that is no text. */
  bytes?: Buffer;
  /** In place of the body: as many bytes as Content-Length says. */
  download?: Readable;
  /** In place of the body: events, sent as they come. */
  stream?: Readable;
  /** For the metrics and the log, when this answers a call. */
  call?: { api: string; code?: string };
}

export interface Route {
  methods: string[];
  path: string;
  handle(request: HttpRequest): HttpAnswer | Promise<HttpAnswer>;
}

export const jsonType = 'application/json; charset=utf-8';
export const textType = 'text/plain; charset=utf-8';

export function jsonAnswer(body: string): HttpAnswer {
  return { status: 200, headers: { 'Content-Type': jsonType }, body };
}
