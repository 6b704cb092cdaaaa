import { once } from 'node:events';
import { PassThrough, type Readable } from 'node:stream';
import { isFinished, type JobUpdate } from '../../../../libs/bus/index.ts';
import type { JobView } from './job-view.ts';

export const lastEventId = 'end';
export const keepAliveMs = 15_000;
/** A listener then comes back, and so passes login and policy again. */
export const streamLifeMs = 5 * 60_000;

/** In JSON a line break can only be white space. Here it would end the field, and some readers break at U+2028 too. */
const oneLine = (json: string): string =>
  json.replace(/[\r\n]/g, ' ').replace(/[\u2028\u2029]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);

const event = (id: number | string, name: string, json: string): string =>
  `id: ${id}\nevent: ${name}\ndata: ${oneLine(json)}\n\n`;

/** A job's records as server-sent events. Nothing more is read from the store until the listener has taken the last. */
export function eventStream(
  follow: (stop: AbortSignal) => AsyncIterable<JobUpdate>,
  view: JobView,
  onError: (error: unknown) => void,
): Readable {
  const stream = new PassThrough();
  const stop = new AbortController();
  const keepAlive = setInterval(
    () => stream.writable && !stream.writableNeedDrain && stream.write(': keep-alive\n\n'),
    keepAliveMs,
  );
  const life = setTimeout(
    () => (stream.writableNeedDrain || stream.writableEnded ? stream.destroy() : stop.abort()),
    streamLifeMs,
  );
  stream.once('close', () => {
    clearInterval(keepAlive);
    clearTimeout(life);
    stop.abort();
  });

  async function write(text: string): Promise<void> {
    if (!stream.write(text)) await once(stream, 'drain', { signal: stop.signal });
  }

  async function pump(): Promise<void> {
    await write('retry: 1000\n\n');
    for await (const { job, records } of follow(stop.signal)) {
      for (const record of records)
        await write(event(record.sequence, record.stream, view.record(job, record)));
      if (isFinished(job)) await write(event(lastEventId, 'end', JSON.stringify(view.status(job))));
    }
  }

  // Without the end event a listener comes back, and learns the cause from that answer.
  void pump()
    .catch((error) => stop.signal.aborted || onError(error))
    .finally(() => stream.end());
  return stream;
}
