import type { Series, TrafficStep } from '../../../contracts/index.ts';

const stepMs = 30_000;
const keptSteps = 120;
/** So a latency is given at most 19% too high. */
const bucketsPerDoubling = 4;

const stepAt = (time: number): number => time - (time % stepMs);
const firstStepAt = (time: number): number => stepAt(time) - (keptSteps - 1) * stepMs;

/** The last hour of one ingress's calls, as counts that can be added to another replica's. */
export class Traffic {
  private steps: TrafficStep[] = [];

  note(status: number, ms: number, now: number = Date.now()): void {
    const start = stepAt(now);
    let step = this.steps.at(-1);
    if (step?.start !== start) {
      step = { start, refused: 0, failed: 0, latencies: [] };
      this.steps = [...this.steps.slice(1 - keptSteps), step];
    }
    if (status === 401 || status === 403 || status === 429) step.refused++;
    else if (status >= 500) step.failed++;
    const bucket = Math.ceil(Math.log2(Math.max(ms, 1)) * bucketsPerDoubling);
    while (step.latencies.length <= bucket) step.latencies.push(0);
    step.latencies[bucket] = (step.latencies[bucket] ?? 0) + 1;
  }

  recent(now: number = Date.now()): TrafficStep[] {
    return this.steps.filter(({ start }) => start >= firstStepAt(now));
  }
}

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

/** Every step of the last hour, oldest first. The last is still filling. */
export function mergeTraffic(steps: TrafficStep[], now: number = Date.now()): Series {
  const points = Array.from({ length: keptSteps }, (_, index) => {
    const time = firstStepAt(now) + index * stepMs;
    const parts = steps.filter(({ start }) => start === time);
    const length = Math.max(0, ...parts.map(({ latencies }) => latencies.length));
    const counts = Array.from({ length }, (_, at) => sum(parts.map(({ latencies }) => latencies[at] ?? 0)));
    return {
      time: new Date(time).toISOString(),
      requests: sum(counts),
      refused: sum(parts.map(({ refused }) => refused)),
      failed: sum(parts.map(({ failed }) => failed)),
      p50Ms: quantile(counts, 0.5),
      p95Ms: quantile(counts, 0.95),
      p99Ms: quantile(counts, 0.99),
    };
  });
  return { stepSeconds: stepMs / 1000, points };
}

function quantile(counts: number[], share: number): number | null {
  let left = sum(counts) * share;
  for (const [bucket, count] of counts.entries()) {
    left -= count;
    if (left <= 0) return Math.ceil(2 ** (bucket / bucketsPerDoubling) * 10) / 10;
  }
  return null;
}
