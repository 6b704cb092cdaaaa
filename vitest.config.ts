import { defineConfig } from 'vitest/config';
import { SlowFirst } from './test/support/slow-first.ts';

export default defineConfig({
  test: {
    include: ['{bench,cli,console,contracts,libs,scripts,services,test}/**/*.test.ts'],
    // npm run test:versions runs these, on a newer nats-server.
    exclude: ['**/node_modules/**', 'test/versions/**'],
    globalSetup: 'test/support/global-setup.ts',
    // Generous, because tests start real servers and pwsh, often on two busy cores.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Loading the source anew for each file would add a minute. Tests put back what they change.
    isolate: false,
    // Twice the usual cores, since tests also wait for time limits and restarts.
    maxWorkers: 4,
    // Real servers on a busy build machine can miss a deadline once. The report still marks a retried test.
    retry: process.env.CI ? 1 : 0,
    sequence: { sequencer: SlowFirst },
  },
});
