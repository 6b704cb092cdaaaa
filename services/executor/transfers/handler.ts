import { randomUUID } from 'node:crypto';
import {
  type Problem,
  ProblemError,
  problem,
  type Settings,
  type TransferOrder,
} from '../../../contracts/index.ts';
import { mediaRoot, notMoved, PathEscape } from '../../../libs/access/transfer-paths/index.ts';
import {
  auditTrail,
  type ConfirmingAuditTrail,
  type Connection,
  holderOf,
  isLibraryFull,
  type Listener,
  MediaObjects,
  mediaShareBytes,
  Shares,
  ShareUsedUp,
  type StepResult,
  serveTransferOrders,
  serveTransferSteps,
  type TransferStep,
  touchEveryMs,
} from '../../../libs/bus/index.ts';
import { FileRoots, PathBlocked } from './file-roots.ts';
import { FileSink } from './file-sink.ts';
import { openFile } from './file-source.ts';
import { MediaLibrary } from './media-library.ts';
import { MediaSink } from './media-sink.ts';
import { type ConfirmAudit, fail, type Sink, type Source } from './sink-and-source.ts';
import { clearStaging } from './staging.ts';

const maxOpenPerCaller = 32;
const abandonedAfterMs = 4 * touchEveryMs;
const sweepEveryMs = 60_000;

interface ActiveTransfer {
  order: TransferOrder;
  io: Sink | Source;
  lastStepAt: number;
  /** Steps run one after another, so that a close waits for the write before it. */
  lastStep: Promise<unknown>;
}

/** Opens the transfers that policy orders, and moves their bytes as ingress asks. */
export class TransferHandler {
  private readonly open = new Map<string, ActiveTransfer>();
  private readonly audit: ConfirmingAuditTrail;
  private readonly roots: FileRoots;
  private readonly library: MediaLibrary;
  private readonly address: string;
  private readonly orders: Listener;
  private readonly timers: NodeJS.Timeout[];

  /** @param gatewayPaths The gateway's own settings, items, state and code. */
  constructor(
    private readonly connection: Connection,
    private readonly settings: Settings,
    gatewayPaths: string[],
  ) {
    this.audit = auditTrail(connection);
    this.roots = new FileRoots(settings.fileRoots ?? {}, gatewayPaths);
    this.library = new MediaLibrary(
      new MediaObjects(connection),
      new Shares(connection),
      mediaShareBytes(settings.limits),
    );
    this.address = serveTransferSteps(connection, (ticket, step, data) =>
      this.handleStep(ticket, step, data),
    );
    this.orders = serveTransferOrders(connection, settings.executor.pool, (order) =>
      this.begin(order).catch((error) => ({ problem: this.explain(error, order) })),
    );
    this.timers = [
      setInterval(() => this.closeAbandoned(), touchEveryMs).unref(),
      setInterval(() => this.sweep(), sweepEveryMs).unref(),
    ];
    this.sweep();
  }

  /** Transfers under way are broken off. */
  async stop(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer);
    await this.orders.stop();
    await Promise.all([...this.open.keys()].map((ticket) => this.close(ticket)));
  }

  private async begin(order: TransferOrder): Promise<StepResult> {
    const others = [...this.open.values()].filter((open) => open.order.callerId === order.callerId);
    if (others.length >= maxOpenPerCaller)
      return { problem: notMoved(`This caller has ${maxOpenPerCaller} transfers under way.`) };
    const io = await this.openSinkOrSource(order);
    const ticket = randomUUID();
    this.open.set(ticket, { order, io, lastStepAt: Date.now(), lastStep: Promise.resolve() });
    return { open: { executor: this.address, ticket, item: 'item' in io ? io.item : undefined } };
  }

  private async openSinkOrSource(order: TransferOrder): Promise<Sink | Source> {
    const { transfer } = order;
    const confirmAudit: ConfirmAudit = async (events) => {
      if (events.length > 0 && !(await this.audit.confirm(order.audit, events)))
        throw new ProblemError(notMoved('The audit event was not stored.'));
    };
    if (transfer.store === 'media') {
      return transfer.direction === 'upload'
        ? MediaSink.open(
            this.library,
            transfer,
            this.settings.limits,
            confirmAudit,
            holderOf(order.callerId, order.audit),
          )
        : this.library.open(transfer.path, confirmAudit);
    }
    const target = this.roots.target(order);
    return transfer.direction === 'upload'
      ? FileSink.open(target, confirmAudit)
      : openFile(target, confirmAudit);
  }

  private async handleStep(ticket: string, step: TransferStep, data: Uint8Array): Promise<StepResult> {
    const open = this.open.get(ticket);
    const givenUp = { problem: notMoved('The executor has given the transfer up.') };
    if (!open) return givenUp;
    open.lastStepAt = Date.now();
    try {
      // A touch does not wait for earlier steps, because a commit may take long.
      if (step === 'touch') return await open.io.touch().then(() => ({}));
      const result = open.lastStep.then(() =>
        this.open.has(ticket) ? perform(open.io, step, data) : givenUp,
      );
      open.lastStep = result.catch(() => undefined);
      const done = await result;
      if (step === 'commit' || step === 'close') await this.close(ticket);
      return done;
    } catch (error) {
      await this.close(ticket);
      return { problem: this.explain(error, open.order) };
    }
  }

  private async close(ticket: string): Promise<void> {
    const open = this.open.get(ticket);
    this.open.delete(ticket);
    await open?.lastStep;
    await open?.io
      .close()
      .catch((err) =>
        this.connection.log.warn({ err, requestId: open.order.audit.requestId }, 'a transfer left something'),
      );
  }

  /** Turns an error into the problem that the caller sees, and audits a refused path. */
  private explain(error: unknown, { audit, transfer }: TransferOrder): Problem {
    const where = { root: transfer.root?.slice(0, 64) ?? mediaRoot, path: transfer.path };
    if (error instanceof PathEscape)
      void this.audit.emit(audit, [{ action: 'pathTraversalBlocked', reason: error.reason, ...where }]);
    if (error instanceof PathBlocked) void this.audit.emit(audit, [error.event]);
    if (error instanceof ProblemError) return error.problem;
    if (error instanceof ShareUsedUp)
      return problem(
        'storage-full',
        `This caller's share of the media library (limits.maxMediaBytesPerCaller) has no room for the upload: ${error.message}. A replaced blob counts for two more minutes. Ask an Administrator to remove blobs, or to raise the share.`,
      );
    if (isLibraryFull(error))
      return problem('storage-full', 'The media library is full (limits.maxMediaLibraryBytes).');
    const { code = '' } = error as NodeJS.ErrnoException;
    if (['ENOSPC', 'EDQUOT'].includes(code)) return problem('storage-full', "The executor's disk is full.");
    if (['EACCES', 'EPERM', 'EROFS'].includes(code))
      return problem('path-blocked', `The file system refuses the executor (${code}).`);
    this.connection.log.error({ err: error, requestId: audit.requestId }, 'a transfer failed');
    return problem('internal-error', "The executor's log has the cause under this request id.");
  }

  private closeAbandoned(): void {
    for (const [ticket, { lastStepAt }] of this.open)
      if (Date.now() - lastStepAt > abandonedAfterMs) void this.close(ticket);
  }

  private sweep(): void {
    for (const sweeping of [this.library.sweep(), ...this.roots.folders.map(clearStaging)])
      sweeping.catch((err) => this.connection.log.warn({ err }, 'what transfers left was not cleared'));
  }
}

async function perform(io: Sink | Source, step: TransferStep, data: Uint8Array): Promise<StepResult> {
  if (step === 'close') return {};
  if ('read' in io) {
    if (step === 'read') return { bytes: await io.read() };
  } else if (step === 'commit') {
    return { stored: await io.commit() };
  } else if (step !== 'read') {
    await (step === 'part' ? io.part(Buffer.from(data).toString()) : io.write(data));
    return {};
  }
  return fail('bad-request', `This transfer has no step ${step}.`);
}
