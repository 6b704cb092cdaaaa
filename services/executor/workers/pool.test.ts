import { expect, onTestFinished, test, vi } from 'vitest';
import { createLog } from '../../../libs/base/service/index.ts';
import { vitals } from '../../../libs/base/telemetry/index.ts';
import { loadSettings } from '../../../libs/settings/index.ts';
import { reportWorkers, startPool } from './pool.ts';

test('an executor whose workers cannot start is not ready, until that has passed', () => {
  const { settings } = loadSettings({ env: {} });
  const launcher = {
    identify: () => '',
    launch(): never {
      throw new Error('No room for a process.');
    },
  };
  const pool = startPool(launcher as never, settings, createLog('test', 'silent'));
  pool.close();
  reportWorkers(pool, () => [], settings);
  expect(vitals.missing()).toContain('workers');
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 16_000);
  onTestFinished(() => clock.mockRestore());
  expect(vitals.missing()).not.toContain('workers');
});
