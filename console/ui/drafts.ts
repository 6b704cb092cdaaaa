import { useState } from 'preact/hooks';

/** In memory only, since what is typed may be secret. */
const drafts = new Map<string, unknown>();
const unsaved = new Set<string>();

export const readDraft = <Value>(key: string): Value | undefined => drafts.get(key) as Value | undefined;

export function keepDraft(key: string, value: unknown, isUnsaved?: boolean): void {
  drafts.set(key, value);
  if (isUnsaved) unsaved.add(key);
  else unsaved.delete(key);
}

/** Like useState, but it outlives its page. Setting undefined goes back to the start. */
export function useDraft<Value>(
  key: string,
): [Value | undefined, (value: Value | undefined, isUnsaved?: boolean) => void] {
  const [, redraw] = useState({});
  return [
    readDraft(key),
    (value, isUnsaved) => {
      keepDraft(key, value, isUnsaved);
      redraw({});
    },
  ];
}

export function forgetDrafts(): void {
  drafts.clear();
  unsaved.clear();
}

export function warnOfUnsavedWork(): void {
  addEventListener('beforeunload', (event) => unsaved.size > 0 && event.preventDefault());
}
