import { isWrittenKind, type StoredItem } from '../../../contracts/index.ts';
import { diffAccess } from '../../../libs/access/explain/index.ts';
import { finderOver, type ItemSnapshot, storeIdOf } from '../../../libs/access/item-store/index.ts';
import { labelOfItem, readRequestValue } from '../../../libs/access/items/index.ts';
import { type Change, changedFields, subjectOf, withChanges } from '../items/changes.ts';
import { tokensFollowing } from '../items/granted-tokens.ts';
import type { AdminCall, Plan, Result } from './call.ts';
import { keepAnAdministrator, refuseIfFromFile } from './guards.ts';
import { bodyOf, rejectErrors } from './input.ts';
import { checkWritten, readWritten, toStored } from './written-items.ts';

const maxItems = 20_000;

const labelOf = ({ item }: StoredItem): object => labelOfItem(item);

/** The fields that differ. Who wrote a script is ignored, and a file's capability is compared by its rules alone. */
function differences(before: StoredItem, after: StoredItem): string[] {
  const ignored = before.source ? ['file', 'content', 'fileName', 'fileSha256'] : ['byOperator'];
  const plain = (stored: StoredItem): StoredItem => {
    const fields = Object.entries(stored.item).filter(([field]) => !ignored.includes(field));
    return { ...stored, item: Object.fromEntries(fields) as StoredItem['item'] };
  };
  return Object.keys(changedFields({ before: plain(before), after: plain(after) }));
}

export async function applyItems(call: AdminCall): Promise<Result> {
  const { items: values, ...options } = bodyOf(call.request);
  const { fields, report } = readRequestValue<{ prune: boolean; dryRun: boolean }>(options, {
    prune: { type: 'boolean' },
    dryRun: { type: 'boolean' },
  });
  if (!Array.isArray(values) || values.length > maxItems)
    report.error(['items'], `items must be a list of at most ${maxItems} items.`);
  rejectErrors(report.findings);
  const { prune = false, dryRun = false } = fields;
  const written = await readWritten(
    call,
    (values as unknown[]).map((value, index) => [value, ['items', index]]),
  );

  async function plan(items: ItemSnapshot): Promise<Plan> {
    const listed = new Set(written.items.flatMap((item) => (item.name ? storeIdOf({ item }) : [])));
    const unlisted = [...items].flatMap(([key, stored]) => (listed.has(key) ? [] : stored));
    const isPruned = ({ item, source }: StoredItem): boolean => prune && !source && isWrittenKind(item.kind);
    // An export holds no values, and must still apply to a new gateway.
    written.checkKeptValues((item) => items.get(storeIdOf({ item })), true);
    const warnings = checkWritten(
      call,
      written,
      unlisted.filter((stored) => !isPruned(stored)),
    );

    const changes: Change[] = unlisted.filter(isPruned).map((before) => ({ before }));
    const [created, changed, unchanged]: [object[], object[], object[]] = [[], [], []];
    for (const item of written.items) {
      const before = items.get(storeIdOf({ item }));
      const { after, sharedSecret } = await toStored(call, item, before);
      const differing = before ? differences(before, after) : [];
      if (!before) {
        changes.push({ after });
        created.push({ ...labelOf(after), sharedSecret: dryRun ? undefined : sharedSecret });
      } else if (differing.length === 0) {
        unchanged.push(labelOf(before));
      } else {
        refuseIfFromFile(call, before);
        changes.push({ before, after });
        changed.push({ ...labelOf(after), fields: differing });
      }
    }
    changes.push(...changes.flatMap((change) => tokensFollowing(items, change, call.sealer)));
    keepAnAdministrator(items, changes);
    const removed = changes.filter(({ after }) => !after).map((change) => labelOf(subjectOf(change)));
    const access =
      changes.length > 0
        ? diffAccess(
            finderOver(items),
            finderOver(withChanges(items, changes)),
            call.catalogues,
            call.settings,
          )
        : [];
    return {
      changes,
      contents: written.contents,
      body: { dryRun, created, changed, removed, unchanged, access, warnings },
    };
  }
  return dryRun ? { body: (await plan(call.items)).body } : call.change(plan);
}
