import { Readable } from 'node:stream';
import { type OpenTransfer, ProblemError, problem, type TransferredItem } from '../../../contracts/index.ts';
import { notMoved } from '../../../libs/access/transfer-paths/index.ts';
import {
  askTransferStep,
  type Connection,
  chunkBytes,
  type StepResult,
  type TransferStep,
  touchEveryMs,
} from '../../../libs/bus/index.ts';
import type { Backend } from '../calls/backend.ts';
import type { Answer, Call } from '../calls/call.ts';
import type { RequestedTransfer, UploadPart } from '../calls/transfers.ts';

/** Syncing a large file or unpacking a zip takes a while. A dead executor is noticed sooner, by a touch. */
const commitWaitMs = 600_000;

/** Ingress's end of a transfer that an executor has opened. */
class TransferChannel {
  private readonly keepAlive = setInterval(() => void this.touch(), touchEveryMs).unref();
  private abortStep: () => void = () => undefined;

  constructor(
    private readonly connection: Connection,
    private readonly open: OpenTransfer,
  ) {}

  async ask(step: TransferStep, data?: Uint8Array): Promise<StepResult> {
    const result = await new Promise<StepResult | undefined>((resolve) => {
      this.abortStep = (): void => resolve(undefined);
      const wait = step === 'commit' ? commitWaitMs : undefined;
      askTransferStep(this.connection, this.open, step, data, wait).then(resolve, this.abortStep);
    });
    if (result && !result.problem) return result;
    const cause = 'The executor stopped answering.';
    const silence =
      step === 'commit'
        ? problem('answer-lost', `${cause} The upload may have been stored.`)
        : notMoved(cause);
    throw new ProblemError(result?.problem ?? silence);
  }

  /** Resolves once the executor has removed what was not committed. */
  async close(): Promise<void> {
    clearInterval(this.keepAlive);
    await askTransferStep(this.connection, this.open, 'close', undefined, 2000).catch(() => undefined);
  }

  private async touch(): Promise<void> {
    await askTransferStep(this.connection, this.open, 'touch').catch(() => this.abortStep());
  }
}

async function upload(
  channel: TransferChannel,
  parts: AsyncIterable<UploadPart>,
): Promise<TransferredItem[]> {
  // The bus has copied one chunk before the next is filled.
  const buffer = Buffer.allocUnsafe(chunkBytes);
  for await (const { name = '', content } of parts) {
    await channel.ask('part', Buffer.from(name));
    let filled = 0;
    for await (const bytes of content) {
      for (let at = 0; at < bytes.length; ) {
        const piece = bytes.subarray(at, at + chunkBytes - filled);
        buffer.set(piece, filled);
        at += piece.length;
        filled = (filled + piece.length) % chunkBytes;
        if (filled === 0) await channel.ask('write', buffer);
      }
    }
    if (filled > 0) await channel.ask('write', buffer.subarray(0, filled));
  }
  return (await channel.ask('commit')).stored ?? [];
}

function download(channel: TransferChannel, size: number): Readable {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for (let left = size; left > 0; ) {
      const { bytes } = await channel.ask('read');
      if (!bytes?.length) throw new ProblemError(notMoved('The file became shorter while it was read.'));
      left -= bytes.length;
      yield bytes;
    }
  }
  return Readable.from(chunks(), { objectMode: false }).once('close', () => void channel.close());
}

/** Asks policy for an upload or a download, and moves the bytes if it is allowed. */
export async function transfer(
  connection: Connection,
  send: Backend['send'],
  call: Call & { operation: RequestedTransfer },
  callerLeft: AbortSignal,
): Promise<Answer> {
  const { parts, ...operation } = call.operation;
  // Never cancelled: only the answer tells which executor has opened a file that must be closed.
  const { transfer: open, ...answer } = await send({ ...call, operation }, new AbortController().signal);
  if (!open) return answer;
  const channel = new TransferChannel(connection, open);
  if (open.item && !callerLeft.aborted) {
    const content = download(channel, open.item.size);
    callerLeft.addEventListener('abort', () => content.destroy());
    return { ...answer, download: { ...open.item, content } };
  }
  try {
    if (!parts || callerLeft.aborted) return { ...answer, problem: notMoved('The caller went away.') };
    return { ...answer, stored: await upload(channel, parts) };
  } catch (error) {
    if (error instanceof ProblemError) return { ...answer, problem: error.problem };
    throw error;
  } finally {
    await channel.close();
  }
}
