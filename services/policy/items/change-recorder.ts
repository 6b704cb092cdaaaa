import type { AuditContext, ItemCommit } from '../../../contracts/index.ts';
import { StoreBusy, storeIdOf, type Turn } from '../../../libs/access/item-store/index.ts';
import { isOwner } from '../../../libs/access/roles/index.ts';
import type { ConfirmingAuditTrail, History, LoginStore } from '../../../libs/bus/index.ts';
import { type Change, entriesOf, eventOf, historyOf, subjectOf } from './changes.ts';

/** Keeps each message of events well under the bus's limit. */
export const eventsPerMessage = 200;

/** Records changes in the audit and the history. It comes before the commit, so no change goes unrecorded. */
export class ChangeRecorder {
  constructor(
    private readonly audit: ConfirmingAuditTrail,
    private readonly history: History,
    private readonly logins: LoginStore,
  ) {}

  /** `mayWait` lets the audit's records wait in memory, for what must apply even when the audit is full. */
  async record(changes: Change[], context: AuditContext, mayWait: boolean = false): Promise<void> {
    const events = changes.map(eventOf);
    while (events.length > 0) {
      const batch = events.splice(0, eventsPerMessage);
      if (mayWait) await this.audit.emit(context, batch);
      else if (!(await this.audit.confirm(context, batch)))
        throw new StoreBusy('The audit did not take the record.');
    }
    // Any user can grant tokens, and must not be able to push the items out of the bounded history.
    const ofItems = changes.filter((change) => subjectOf(change).item.kind !== 'AppToken');
    await this.history.add(ofItems.flatMap((change) => historyOf(change, context)));
    // Or a stolen cookie would work again once its user is enabled, or has the old name back.
    for (const { before, after } of changes) {
      if (after?.item.kind !== 'Identity') continue;
      if (!after.item.enabled) await this.logins.removeAllOf(after.item);
      if (before && isOwner(before.item) && storeIdOf(before) !== storeIdOf(after))
        await this.logins.removeAllOf(before.item);
    }
  }

  async commit(
    turn: Turn,
    changes: Change[],
    context: AuditContext,
    notes?: Partial<ItemCommit>,
  ): Promise<number> {
    await this.record(changes, context);
    return turn.commit(entriesOf(changes), notes);
  }
}
