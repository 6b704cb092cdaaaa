const timeoutMs = 20_000;

/** The client's reads of an object have no time limit, and wait for ever when the node that serves them hangs. */
export function withTimeLimit<T>(read: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('NATS did not deliver an object in time.')), timeoutMs);
    read.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
