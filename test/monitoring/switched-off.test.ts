import { expect, test } from 'vitest';
import { packageRoot } from '../../libs/base/package/index.ts';
import { startProcess } from '../support/index.ts';

const script = `
const loaded = () => ['prom-client', 'sdk-trace'].filter((name) => Object.keys(require.cache).some((file) => file.includes(name)));
(async () => {
  for (const name of ['ingress', 'throttle', 'policy', 'executor', 'audit']) await import('./dist/services/' + name + '/index.js');
  const { startTelemetry } = await import('./dist/libs/base/telemetry/start.js');
  const seen = [];
  for (const [port, endpoint] of [[], [0], [0, 'http://collector.invalid']]) {
    const settings = { monitoring: { host: '127.0.0.1', port }, tracing: { endpoint } };
    await startTelemetry('audit', { settings, log: { info() {} } });
    seen.push(loaded());
  }
  process.stdout.write(JSON.stringify(seen), () => process.exit());
})()`;

test('no service loads the libraries of metrics and traces until their settings are on', async () => {
  const { stdout, stderr } = await startProcess(process.execPath, ['-e', script], { cwd: packageRoot }).ended;
  expect(stdout, stderr).toBe(JSON.stringify([[], ['prom-client'], ['prom-client', 'sdk-trace']]));
});
