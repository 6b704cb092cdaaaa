import { defineConfig } from 'vitest/config';
import usual from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...usual.test,
    include: [
      'test/versions/*.test.ts',
      'test/nats/*.test.ts',
      'test/operate/backup.test.ts',
      'test/faults/bus.test.ts',
    ],
    exclude: [],
    globalSetup: ['test/versions/newer-nats.ts', 'test/support/global-setup.ts'],
    // A container would bring its own version.
    env: { TEST_SERVERS: 'local', RESTORE_NODES: '3' },
    maxWorkers: 2,
  },
});
