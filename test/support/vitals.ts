import { vitals } from '../../libs/base/telemetry/vitals.ts';

/** Test files share a process, and with it the one replica's state that an earlier file may have left. */
export function resetVitals(): void {
  vitals.phase = 'starting';
  for (const name of Object.keys(vitals.probes)) delete vitals.probes[name];
}
