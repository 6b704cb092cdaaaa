import type { Meters } from './meters.ts';
import type { Tracer } from './tracer.ts';

// A process runs one service, so these are the process's own. While one is off, `meters?.` or `tracer?.` skips
// the whole call with its arguments, and the library behind it is never loaded.
export let meters: Meters | undefined;
export let tracer: Tracer | undefined;

export function switchOn(parts: { meters?: Meters; tracer?: Tracer }): void {
  ({ meters, tracer } = parts);
}
