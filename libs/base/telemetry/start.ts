import type { ServiceName } from '../../../contracts/index.ts';
import type { ServiceContext } from '../service/index.ts';
import { switchOn } from './switches.ts';

export interface Telemetry {
  monitoringUrl?: string;
  /** Sends the last spans, but does not wait long for a collector. */
  flush(): Promise<void>;
}

/** Loads and starts only what the settings ask for. */
export async function startTelemetry(
  service: ServiceName,
  { settings, log }: ServiceContext,
): Promise<Telemetry> {
  const { host, port } = settings.monitoring;
  const { endpoint, sampleRatio } = settings.tracing;
  const meters = port === undefined ? undefined : new (await import('./meters.ts')).Meters(service, settings);
  const tracer = endpoint
    ? new (await import('./tracer.ts')).Tracer(service, { endpoint, sampleRatio }, log)
    : undefined;
  switchOn({ meters, tracer });
  return {
    monitoringUrl: meters && (await (await import('./monitor.ts')).serveMonitor({ host, port }, meters, log)),
    flush: async (): Promise<void> => tracer?.flush(),
  };
}
