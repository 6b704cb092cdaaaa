import { useEffect, useRef, useState } from 'preact/hooks';
import { type ApiError, asApiError } from '../api/client.ts';

export interface Loading<Value> {
  /** The last one stays while a reload is under way, or fails. */
  value?: Value;
  error?: ApiError;
  reload(): void;
}

/** Loads when the component appears and when `key` changes. */
export function useLoad<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  key: string = '',
): Loading<Value> {
  const [state, setState] = useState<{ value?: Value; error?: ApiError }>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    const leaving = new AbortController();
    const { signal } = leaving;
    Promise.resolve(signal)
      .then(load)
      .then(
        (value) => signal.aborted || setState({ value }),
        (error) => signal.aborted || setState(({ value }) => ({ value, error: asApiError(error) })),
      );
    return () => leaving.abort();
  }, [key, round]);
  return { ...state, reload: () => setRound((count) => count + 1) };
}

export interface Action {
  busy: boolean;
  error?: ApiError;
  /** Does nothing while the last one is under way, so a double click acts once. */
  run(work: () => Promise<unknown>): Promise<void>;
  clear(): void;
}

export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: ApiError }>({ busy: false });
  const underWay = useRef(false);
  return {
    ...state,
    clear: () => setState({ busy: underWay.current }),
    async run(work) {
      if (underWay.current) return;
      underWay.current = true;
      setState({ busy: true });
      const error = await work().then(() => undefined, asApiError);
      underWay.current = false;
      setState({ busy: false, error });
    },
  };
}
