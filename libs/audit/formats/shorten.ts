import type { AuditRecord } from '../../../contracts/index.ts';

const keptEntries = 8;

/** Forms of a record for a receiver that does not take it whole, from the fullest to one without callers' text. */
export function shorterForms(record: AuditRecord): AuditRecord[] {
  const { v, id, time, action, requestId } = record;
  const bare = { v, id, time, action, requestId, truncated: true };
  const clipped = [512, 64].map((length) => {
    const clip = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.slice(0, keptEntries).map(clip);
      if (typeof value === 'object' && value !== null)
        return Object.fromEntries(
          Object.entries(value)
            .slice(0, keptEntries)
            .map(([key, one]) => [key, clip(one)]),
        );
      return typeof value === 'string' ? value.slice(0, length).toWellFormed() : value;
    };
    const fields = Object.entries(record).map(([name, value]) => [name, clip(value)]);
    return Object.fromEntries(fields);
  });
  const texts = [record, ...clipped].map((form) => JSON.stringify(form));
  const distinct = clipped.filter((_form, index) => texts[index + 1] !== texts[index]);
  return [...distinct.map((form) => ({ ...form, ...bare })), bare];
}
