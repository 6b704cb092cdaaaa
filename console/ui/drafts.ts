import { useState } from 'preact/hooks';

/** In memory only, since what is typed may be secret. */
const drafts = new Map<string, unknown>();
const unsaved = new Set<string>();

/** Like useState, but it outlives its page. Setting undefined goes back to the start. */
export function useDraft<Value>(
  key: string,
): [Value | undefined, (value: Value | undefined, isUnsaved?: boolean) => void] {
  const [, redraw] = useState({});
  return [
    drafts.get(key) as Value | undefined,
    (value, isUnsaved) => {
      drafts.set(key, value);
      if (isUnsaved) unsaved.add(key);
      else unsaved.delete(key);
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
