import type { Gateway } from './gateway.ts';
import { partsOf, processorMs } from './processes.ts';
import { report } from './report.ts';

/** Adds up what each part of the gateway spends on the calls that `load` makes. */
export function processorMeter({ dataDir }: Gateway): {
  during(load: () => Promise<number>): Promise<void>;
  show(): void;
} {
  const spent = new Map<string, number>();
  let calls = 0;
  return {
    async during(load) {
      const before = Object.entries(partsOf(dataDir)).map(([name, pids]) => ({
        name,
        pids,
        ms: processorMs(pids),
      }));
      calls += await load();
      for (const { name, pids, ms } of before)
        spent.set(name, (spent.get(name) ?? 0) + processorMs(pids) - ms);
    },
    show() {
      for (const [name, ms] of spent)
        report(`  Processor time a call: ${name}`, `${(ms / calls).toFixed(3)} ms`);
    },
  };
}
