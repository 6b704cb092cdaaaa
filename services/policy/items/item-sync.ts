import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalogue, Settings, StoredItem } from '../../../contracts/index.ts';
import {
  findItem,
  type ItemStore,
  type StoreKey,
  type StoreWriter,
  storeIdOf,
} from '../../../libs/access/item-store/index.ts';
import {
  keyOfItem,
  type LoadedItems,
  loadItemsWithRoles,
  warnAboutInstallation,
  warnAboutWritablePaths,
} from '../../../libs/access/items/index.ts';
import { DataFiles, type DataParser, unansweredMs } from '../../../libs/access/role-files/index.ts';
import { ClosedFiles, FileWatch } from '../../../libs/base/file-watch/index.ts';
import { isWithin, realPath } from '../../../libs/base/files/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { type Finding, formatFinding, isError, quote } from '../../../libs/base/yaml-file/index.ts';
import type { AuditEvent, AuditTrail } from '../../../libs/bus/index.ts';
import { installedAnywhere } from '../parts/catalogues.ts';
import type { IncludedFiles } from '../parts/included-files.ts';
import { type ChangeRecorder, eventsPerMessage } from './change-recorder.ts';
import { entriesOf } from './changes.ts';
import { FileComparison } from './file-comparison.ts';
import { isKeyOrIdentity, settleOwners } from './file-owners.ts';
import { FilesWithErrors } from './files-with-errors.ts';
import { namesIn } from './references.ts';
import type { Sealer } from './sealer.ts';

const settleMs = 15;
/** Editors and git take a file away for a moment, and what a removed caller owned is gone for good. */
const secondLookMs = 250;
const retryMs = 500;
const turnWaitMs = 10_000;

function haveSameFileItems(one: StoredItem[], other: StoredItem[]): boolean {
  const known = new Set(one.filter(({ source }) => source));
  const filed = other.filter(({ source }) => source);
  return filed.length === known.size && filed.every((stored) => known.has(stored));
}

export interface ItemSyncParts {
  settings: Settings;
  store: ItemStore;
  writer: StoreWriter;
  recorder: ChangeRecorder;
  storeKey: StoreKey;
  sealer: Sealer;
  includedFiles: IncludedFiles;
  parser: DataParser;
  catalogues: ReadonlyMap<string, Catalogue>;
  audit: AuditTrail;
  log: Log;
}

/** Keeps the store in step with the item files. An item that cannot be read leaves the store, but for what it restricts. */
export class ItemSync {
  private readonly watch = new FileWatch(() => void this.sync(), settleMs, null);
  private readonly files = new ClosedFiles(() => void this.sync());
  private queue: Promise<void> = Promise.resolve();
  private reported = new Set<string>();
  private closed = false;
  private retry: NodeJS.Timeout | undefined;
  private readonly dataFiles: DataFiles;
  private readonly comparison: FileComparison;
  /** The files have reached the store at least once. */
  hasApplied = false;

  constructor(
    private readonly folder: string,
    private readonly parts: ItemSyncParts,
  ) {
    this.dataFiles = new DataFiles(parts.parser);
    this.comparison = new FileComparison(parts.storeKey);
    const err = this.files.writers.whyUndetectable;
    if (err) parts.log.warn({ err }, 'cannot tell whether an item file is still being written');
  }

  /** The store's own note of the line may lag. */
  sourceOf(stored: StoredItem): StoredItem['source'] {
    return stored.source && (this.comparison.places.get(storeIdOf(stored)) ?? stored.source);
  }

  sync(): Promise<void> {
    this.queue = this.queue
      .then(() => (this.closed ? undefined : this.apply()))
      .catch((err) => {
        this.parts.log.error({ err }, 'the item files were not applied; trying again');
        this.syncIn(retryMs);
      });
    return this.queue;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.queue;
    this.watch.close();
    this.files.close();
  }

  private syncIn(delayMs: number): void {
    clearTimeout(this.retry);
    this.retry = setTimeout(() => void this.sync(), delayMs).unref();
  }

  private async apply(isSecondLook: boolean = false): Promise<void> {
    const { store, writer, recorder, sealer, settings, log } = this.parts;
    if (!store.caughtUp) throw new Error('The item store is out of reach.');
    const readAt = Date.now();
    const all = [...store.latest.values()];
    const stored = all.flatMap(({ item, source }) => (source ? [{ item, source }] : []));
    const fromApi = all.flatMap(({ item, source }) => (source ? [] : [item]));
    const loaded = await this.files.round((read) =>
      loadItemsWithRoles(this.folder, this.dataFiles, { settings, stored, fromApi, read }),
    );
    const { files, sharedFiles, folders, sharedFolders } = loaded;
    this.watch.follow([...files, ...sharedFiles], [...folders, ...sharedFolders], readAt);
    if (loaded.worthRetrying) this.syncIn(unansweredMs + retryMs);

    const present = new Set(loaded.items.map(({ item }) => keyOfItem(item)));
    const withErrors = new FilesWithErrors(loaded.findings, present);
    const isTakenOut = (one: StoredItem): boolean =>
      one.source !== undefined &&
      isKeyOrIdentity(one.item) &&
      !present.has(keyOfItem(one.item)) &&
      !withErrors.mayHold(one);
    if (!isSecondLook && [...all, ...store.held.values()].some(isTakenOut)) {
      await sleep(secondLookMs);
      return this.apply(true);
    }

    const home = realPath(this.folder) ?? this.folder;
    const privateFiles = loaded.files
      .map((file) => realPath(file) ?? file)
      .filter((file) => !isWithin(file, home))
      .sort();
    const context = { requestId: randomUUID() };
    const isApplied = await writer.inTurn(Date.now() + turnWaitMs, async (turn) => {
      // Another replica may have read the files later than this one, which must not undo that.
      if (!haveSameFileItems(all, [...store.latest.values()])) return false;
      const earlier = { items: turn.items, held: new Map(store.held) };
      const found = await this.comparison.compare(loaded.items, earlier.items, earlier.held);
      const { changes, holds } = await settleOwners(
        found.changes,
        earlier,
        (one) => withErrors.mayHold(one),
        sealer,
      );
      const entries = new Map([...entriesOf([...changes, ...found.moves]), ...holds]);
      await this.parts.includedFiles.store.write(loaded.contents);
      await recorder.record(changes, context, true);
      const held = store.lastCommit?.heldScripts ?? [];
      const lost = changes.flatMap(({ before, after }) =>
        before && !after ? namesIn(before.item, 'Script') : [],
      );
      const heldScripts = loaded.findings.some(isError) ? [...new Set([...held, ...lost])] : [];
      if (
        entries.size > 0 ||
        held.length !== heldScripts.length ||
        !store.snapshot ||
        `${privateFiles}` !== `${store.privateFiles}`
      )
        await turn.commit(entries, { privateFiles, heldScripts });
      if (changes.length > 0)
        log.info({ changed: changes.length, items: loaded.items.length }, 'items applied');
      return true;
    });
    if (!isApplied) return this.apply();

    this.hasApplied = true;
    const events = this.report(loaded).flatMap(({ severity, file, line, message }): AuditEvent[] =>
      severity === 'error' ? [{ action: 'itemRejected', file, line, reason: message.slice(0, 500) }] : [],
    );
    while (events.length > 0) await this.parts.audit.emit(context, events.splice(0, eventsPerMessage));
  }

  /** Logs the findings that are new, and returns them. */
  private report(loaded: LoadedItems): Finding[] {
    const { catalogues, settings, store, log } = this.parts;
    const unreviewed = loaded.references.filter(
      ({ type, name }) =>
        (type === 'script' || type === 'trustedScript') && findItem(store.latest, 'Script', name)?.byOperator,
    );
    const findings = [
      ...loaded.findings,
      ...[...this.files.open].map(
        (file): Finding => ({
          severity: 'warning',
          file,
          line: 0,
          message: 'A program has the file open for writing. Its changes apply once it is closed.',
        }),
      ),
      ...unreviewed.map(
        ({ name, place }): Finding => ({
          severity: 'warning',
          ...place,
          message: `An Operator wrote the script ${quote(name)} last. Read it before you rely on it.`,
        }),
      ),
      ...warnAboutWritablePaths(loaded, settings.modulePaths),
      ...warnAboutInstallation(loaded, installedAnywhere(catalogues)),
    ];
    const fresh = findings.filter((finding) => !this.reported.has(formatFinding(finding)));
    this.reported = new Set(findings.map(formatFinding));
    for (const finding of fresh)
      log[finding.severity === 'error' ? 'error' : 'warn']({ finding: formatFinding(finding) }, 'item files');
    return fresh;
  }
}
