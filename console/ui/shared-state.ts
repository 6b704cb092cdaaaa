import { useLayoutEffect, useState } from 'preact/hooks';

/** A value outside any component. Components that read it with `useSharedState` are drawn again when it changes. */
export class SharedState<Value> {
  private readonly listeners = new Set<(value: Value) => void>();

  constructor(public value: Value) {}

  set(value: Value): void {
    this.value = value;
    for (const listener of this.listeners) listener(value);
  }

  subscribe(listener: (value: Value) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}

export function useSharedState<Value>(state: SharedState<Value>): Value {
  const [, redraw] = useState(state.value);
  useLayoutEffect(() => {
    redraw(state.value);
    return state.subscribe(redraw);
  }, [state]);
  return state.value;
}
