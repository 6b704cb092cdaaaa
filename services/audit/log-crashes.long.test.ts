import files from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import fc from 'fast-check';
import { afterAll, afterEach, beforeAll, expect, it, vi } from 'vitest';
import { LogBench, range, record } from '../../test/support/audit-log.ts';

/** The real files, behind a disk whose changes fail from the step `from` up to the step `to`. */
const disk = {
  step: 0,
  from: 0,
  to: 0,
  part: 0,
  failedAt: new Set(),
  kinds: [],
  unsynced: new Set(),
};

const real = { rename: files.rename, rm: files.rm, open: files.open };
function faulty() {
  const change = async (kind, whole, part = async () => {}) => {
    const step = disk.step++;
    disk.kinds[step] = kind;
    if (step < disk.from || step >= disk.to) return whole();
    if (step === disk.from) {
      disk.failedAt.add(kind);
      await part();
    }
    throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  };
  const nameOf = (path) => path.split('/').at(-1).replace(/-\d.*/, '-*');
  return {
    rename: (from, to) => change(`rename ${nameOf(from)}`, () => real.rename(from, to)),
    rm: (path, options) => change(`rm ${nameOf(path)}`, () => real.rm(path, options)),
    async open(path, flags, mode) {
      const name = nameOf(path);
      const opening = () => real.open(path, flags, mode);
      const file = await (flags ? change(`open ${name}`, opening) : opening());
      const [write, truncate] = [file.appendFile.bind(file), file.truncate.bind(file)];
      return Object.assign(file, {
        appendFile(data) {
          disk.unsynced.add(name);
          const part = Buffer.from(data).subarray(0, Math.floor(data.length * disk.part));
          return change(
            `write ${name}`,
            () => write(data),
            () => write(part),
          );
        },
        truncate: (size) => change(`truncate ${name}`, () => truncate(size)),
        datasync: () => change(`sync ${name}`, async () => disk.unsynced.delete(name)),
        sync: () => change('sync folder', async () => {}),
      });
    },
  };
}
const use = (calls) => () => {
  Object.assign(files, calls);
  syncBuiltinESMExports();
};
beforeAll(use(faulty()));
afterAll(use(real));
afterEach(() => vi.useRealTimers());

const batches = [range(1, 3), range(4, 5), range(6, 8), range(9, 12), range(13, 14)];

/**
 * Writes the batches through rotations and a retention, as the service would: what was not acknowledged comes
 * again. Each fault is a crash, after which nothing reaches the disk, or a disk that is full for some steps.
 */
async function survives(faults) {
  const bench = new LogBench();
  const arm = (fault) => {
    const { at = Infinity, part = 0, fullFor = Infinity } = fault ?? {};
    Object.assign(disk, { step: 0, from: at, to: at + fullFor, part });
  };
  const isDead = () => disk.to === Infinity && disk.step > disk.from;
  let done = 0;
  for (const fault of [...faults, undefined]) {
    arm(fault);
    const log = await bench.open().catch((error) => void expect(error.code).toBe('ENOSPC'));
    while (log && done < batches.length && !isDead()) {
      try {
        // The acknowledgement of the batch before may have been lost.
        const again = done === 4 ? [] : (batches[done - 1] ?? []);
        await log.append([...again, ...batches[done]].map((id) => record(id)));
      } catch (error) {
        expect(error.code).toBe('ENOSPC');
        continue;
      }
      expect(disk.unsynced).not.toContain('audit.jsonl');
      if (++done === 3) vi.setSystemTime(Date.now() + 31 * 86_400_000);
      if (done !== 2) await log.upkeep();
    }
    await log?.close();
    const steps = disk.step;
    arm();
    // Even before it is opened again.
    if (bench.ids().length > 0) expect((await bench.verify(bench.witnessed)).logs[0].faults).toEqual([]);
    if (fault) continue;
    const { ok, logs } = await bench.verify(bench.witnessed);
    expect(ok).toBe(true);
    expect(logs[0].removedThrough).toBeLessThanOrEqual(8);
    expect(bench.ids()).toEqual(range(logs[0].removedThrough + 1, 14));
    return steps;
  }
}

it('loses and doubles nothing after a crash between any two kinds of step', async () => {
  const steps = await survives([]);
  const pairs = disk.kinds.slice(0, steps).map((kind, at, kinds) => `${kinds[at - 1]}, ${kind}`);
  for (const at of new Set(pairs.map((pair) => pairs.lastIndexOf(pair)))) await survives([{ at, part: 0.6 }]);
  const names = ['audit.jsonl', 'checkpoints.jsonl', 'checkpoints.jsonl.tmp', 'log.json.tmp'];
  expect([...disk.failedAt]).toEqual(
    expect.arrayContaining([
      ...names.flatMap((name) => [`open ${name}`, `write ${name}`, `sync ${name}`]),
      ...['rename audit.jsonl', 'rename checkpoints.jsonl.tmp', 'rm audit-*', 'sync folder'],
    ]),
  );
});

it('nor after any series of crashes and full disks', async () => {
  const fault = fc.record({
    at: fc.nat(70),
    part: fc.integer({ min: 0, max: 100 }).map((percent) => percent / 100),
    fullFor: fc.constantFrom(1, 2, 7, Infinity, Infinity),
  });
  const series = fc.array(fault, { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(series, async (faults) => void (await survives(faults))),
    { seed: 8, numRuns: 15 },
  );
});
