import { randomUUID } from 'node:crypto';
import { createWriteStream, openSync, rmSync, type Stats } from 'node:fs';
import { open, realpath, rename, stat } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { constants } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { TransferredItem } from '../../contracts/index.ts';
import { describeReadError } from '../../libs/base/text/index.ts';
import { usageError } from './exit-codes.ts';
import { ProgressLine, type Terminal } from './progress-line.ts';
import { brokenOff, type Link, requestTransfer } from './transfer-request.ts';

export interface CopyOptions {
  unpack?: boolean;
  skipExisting?: boolean;
}

interface Remote {
  root: string;
  path: string;
}

/** Resolves to a line for each file that it made. */
type Copy = (link: Link, terminal: Terminal) => Promise<string[]>;

const redrawMs = 100;
const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const isMedia = ({ root }: Remote): boolean => root.toLowerCase() === 'media';

function remoteIn(text: string): Remote | undefined {
  const [, root, path = ''] = /^([^:/\\]+):(.*)$/s.exec(text) ?? [];
  const isDrive = process.platform === 'win32' && root?.length === 1;
  return root && !isDrive ? { root, path } : undefined;
}

function targetOf(remote: Remote): string {
  const path = remote.path.split('/').map(encodeURIComponent).join('/');
  return isMedia(remote) ? `/v1/media/${path}` : `/v1/files/${encodeURIComponent(remote.root)}/${path}`;
}

/** Checks the command line before anybody is asked for a password. */
export function planCopy(source: string, destination: string, options: CopyOptions): Copy {
  const [from, to] = [remoteIn(source), remoteIn(destination)];
  if ((options.unpack || options.skipExisting) && !(to && isMedia(to)))
    throw usageError('--unpack and --skip-existing are for uploads to Media.');
  if (to && !from) return (link, terminal) => upload(link, source, to, options, terminal);
  if (from && !to) return (link, terminal) => download(link, from, destination, terminal);
  throw usageError('One side must be ROOT:PATH, and the other a local path.');
}

/** Passes the chunks on, and shows how far they have come. */
export async function* withProgress(
  chunks: AsyncIterable<Buffer> | Buffer[],
  activity: string,
  size: number,
  terminal: Terminal,
): AsyncGenerator<Buffer> {
  const line = new ProgressLine(terminal);
  const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
  let done = 0;
  let drawnAt = 0;
  try {
    for await (const chunk of chunks) {
      done += chunk.length;
      if (Date.now() - drawnAt >= redrawMs || done === size) {
        drawnAt = Date.now();
        line.update({
          ...{ activityId: 0, parentActivityId: -1, recordType: 'Processing', currentOperation: '' },
          activity,
          statusDescription: `${megabytes(done)} of ${megabytes(size)} MB`,
          percentComplete: size > 0 ? Math.floor((100 * done) / size) : -1,
          secondsRemaining: -1,
        });
        line.show();
      }
      yield chunk;
    }
  } finally {
    line.hide();
  }
  if (done < size) throw new Error('the file ended early');
}

async function upload(
  link: Link,
  source: string,
  { root, path }: Remote,
  { unpack = false, skipExisting = false }: CopyOptions,
  terminal: Terminal,
): Promise<string[]> {
  const unreadable = (error: unknown): never => {
    throw usageError(`Cannot read ${source}. ${describeReadError(error)}`);
  };
  const stats = await stat(source).catch(unreadable);
  if (!stats.isFile()) throw usageError(`${source} is not a regular file.`);
  const file = await open(source).catch(unreadable);
  const { size } = stats;
  const chunks = size > 0 ? file.createReadStream({ end: size - 1, autoClose: false }) : [];
  const content = Readable.from(withProgress(chunks, basename(source), size, terminal), {
    objectMode: false,
  });
  const remote = { root, path: /(^|[/\\])$/.test(path) ? path + basename(source) : path };
  const query = isMedia(remote) ? `?unpack=${unpack}&skipExisting=${skipExisting}` : '';
  try {
    const response = await requestTransfer(link, targetOf(remote) + query, { size, content });
    const { stored } = (await json(response).catch((error) => {
      throw brokenOff(error, true);
    })) as { stored: TransferredItem[] };
    return stored.map((item) => `${item.outcome} ${root}:${item.path} (${item.size} bytes)`);
  } finally {
    content.destroy();
    await file.close();
  }
}

/** Only a blob's name is taken from the gateway, since it may be asked for by its GUID or without its extension. */
function nameOf(remote: Remote, { headers }: IncomingMessage): string {
  const [, encoded, plain] =
    /filename\*=UTF-8''([^;]*)|filename="(.*)"/.exec(headers['content-disposition'] ?? '') ?? [];
  const given = isMedia(remote) ? (encoded ? decodeURIComponent(encoded) : plain) : undefined;
  const name = (given ?? remote.path).split(/[/\\]/).findLast(Boolean) ?? '';
  if (/^\.*$/.test(name)) throw usageError('The file has no usable name. Give one in the destination.');
  return name;
}

async function download(
  link: Link,
  remote: Remote,
  destination: string,
  terminal: Terminal,
): Promise<string[]> {
  const response = await requestTransfer(link, targetOf(remote));
  const statOf = (path: string): Promise<Stats | undefined> => stat(path).catch(() => undefined);
  const isFolder = destination.endsWith('/') || (await statOf(destination))?.isDirectory();
  const named = isFolder ? join(destination, nameOf(remote, response)) : destination;
  const replaced = await statOf(named);
  if (replaced && !replaced.isFile()) throw usageError(`${named} is not a regular file.`);
  const target = replaced ? await realpath(named) : named;

  const draft = join(dirname(target), `.pwshgate-download-${randomUUID()}`);
  const interrupt = (signal: (typeof signals)[number]): void => {
    rmSync(draft, { force: true });
    if (terminal.isTTY) terminal.write('\n');
    process.exit(128 + constants.signals[signal]);
  };
  for (const signal of signals) process.on(signal, interrupt);
  try {
    const descriptor = createDraft(draft, named, replaced ? replaced.mode & 0o777 : undefined);
    const size = Number(response.headers['content-length'] ?? 0);
    const file = createWriteStream(draft, { fd: descriptor, flush: true });
    await pipeline(withProgress(response, basename(named), size, terminal), file).catch((error) => {
      throw brokenOff(error, false);
    });
    await rename(draft, target);
    return [`${replaced ? 'replaced' : 'created'} ${named} (${file.bytesWritten} bytes)`];
  } finally {
    rmSync(draft, { force: true });
    for (const signal of signals) process.off(signal, interrupt);
  }
}

/** Not in the background, where it could appear after an interrupt has looked for it. */
function createDraft(draft: string, named: string, mode: number | undefined): number {
  try {
    return openSync(draft, 'wx', mode);
  } catch (error) {
    throw usageError(`Cannot write ${named} (${(error as NodeJS.ErrnoException).code}).`);
  }
}
