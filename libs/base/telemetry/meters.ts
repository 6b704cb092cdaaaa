import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { ServiceName, Settings } from '../../../contracts/index.ts';
import { type MetricName, metricPrefix, metricTable } from './metric-table.ts';
import { takeReadings } from './readings.ts';

type Labels = Record<string, string | number>;

const buckets = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300];

/** Gauges that end in _total, which Prometheus's own check refuses. Each has a twin without the ending. */
const misnamed = ['handles', 'requests', 'resources'].map((what) => `nodejs_active_${what}_total`);

/** One service's metrics. A label's value comes from the gateway's own tables or settings, never from a caller. */
export class Meters {
  private readonly registry = new Registry();
  private readonly metrics = new Map<string, Counter | Gauge | Histogram>();
  private readonly read = new Set<Counter | Gauge>();
  private scraping: Promise<string> | undefined;
  readonly contentType: string = this.registry.contentType;

  constructor(
    private readonly service: ServiceName,
    private readonly settings: Settings,
  ) {
    this.registry.setDefaultLabels({ component: service });
    // The default resolution would wake an idle service 100 times a second.
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    for (const name of misnamed) this.registry.removeSingleMetric(name);
    for (const [name, { type, from, labels, help }] of Object.entries(metricTable)) {
      if (from !== 'all' && !from.includes(service)) continue;
      const shape = { name: metricPrefix + name, help, labelNames: labels, registers: [this.registry] };
      const metric =
        type === 'histogram'
          ? new Histogram({ ...shape, buckets })
          : new (type === 'counter' ? Counter : Gauge)(shape);
      // One without labels starts with a 0 that nobody has measured.
      if (labels.length === 0) metric.remove();
      this.metrics.set(name, metric);
    }
    // increase() cannot see the first step of a series that starts at 1.
    this.count('lost_runs_total', { kind: service === 'ingress' ? 'call' : 'job' }, 0);
  }

  count(name: MetricName, labels: Labels, by = 1): void {
    (this.metrics.get(name) as Counter | undefined)?.inc(labels, by);
  }

  time(name: MetricName, labels: Labels, ms: number): void {
    (this.metrics.get(name) as Histogram | undefined)?.observe(labels, ms / 1000);
  }

  /** Those who ask at the same time share one round of readings. */
  scrape(): Promise<string> {
    this.scraping ??= this.render().finally(() => {
      this.scraping = undefined;
    });
    return this.scraping;
  }

  private async render(): Promise<string> {
    const readings = await takeReadings(this.service, this.settings);
    for (const metric of this.read) {
      metric.reset();
      metric.remove({});
    }
    for (const [name, value, labels = {}] of readings) {
      const metric = this.metrics.get(name) as Counter | Gauge;
      this.read.add(metric);
      metric.inc(labels, value);
    }
    return this.registry.metrics();
  }
}
