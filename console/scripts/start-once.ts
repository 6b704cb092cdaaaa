import { type ApiError, api, path } from '../api/client.ts';

/** A second click or a held key within this time is part of the first. */
const sameGestureMs = 700;

/** By script. Until a start is known to have arrived or to be lost, its key is used again. */
const unsettled = new Map<string, { request: string; key: string }>();
let lastPress = { script: '', at: 0 };

/** Starts a stored script as a job, once however often it takes to get through. Undefined for a repeated press. */
export async function startOnce(script: string, json: string, verbose: boolean): Promise<string | undefined> {
  if (lastPress.script === script && performance.now() - lastPress.at < sameGestureMs) {
    lastPress.at = performance.now();
    return undefined;
  }
  // A digest, since the arguments may hold a password.
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(`${verbose} ${json}`));
  const request = new Uint8Array(digest).join();
  const earlier = unsettled.get(script);
  const key = earlier?.request === request ? earlier.key : crypto.randomUUID();
  unsettled.set(script, { request, key });
  const { id } = await api<{ id: string }>(path('scripts', script), {
    ...{ method: 'POST', body: json, query: { captureStreams: verbose ? 'true' : undefined } },
    headers: { Prefer: 'respond-async', 'Idempotency-Key': key },
  }).catch((failure: ApiError) => {
    // The user has now been told that it may have run. The gateway frees the key of a refusal by itself.
    if (failure.code === 'run-lost') unsettled.delete(script);
    throw failure;
  });
  unsettled.delete(script);
  lastPress = { script, at: performance.now() };
  return id;
}
