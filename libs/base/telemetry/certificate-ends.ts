import type { ServiceName, Settings } from '../../../contracts/index.ts';
import { lifetimesIn } from '../tls/index.ts';
import type { Reading } from './readings.ts';

/** Of the certificates that this service shows, as their files are now. */
export function certificateEnds(service: ServiceName, settings: Settings): Reading[] {
  const shown = { nats: true, listen: service === 'ingress', redis: service === 'throttle' };
  return (['listen', 'nats', 'redis'] as const).flatMap((holder): Reading[] => {
    const file = shown[holder] && settings[holder].tls?.certFile;
    const setting = `${holder}.tls`;
    try {
      const [own] = file ? lifetimesIn(file, setting) : [];
      return own ? [['certificate_expiry_timestamp_seconds', own.to / 1000, { setting }]] : [];
    } catch {
      // It is being replaced. The service itself reports a file that stays unusable.
      return [];
    }
  });
}
