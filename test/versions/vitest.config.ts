import { defineConfig } from 'vitest/config';
import { withPrograms } from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...withPrograms,
    include: [
      'test/versions/*.test.ts',
      'test/nats/*.test.ts',
      'test/operate/backup.long.test.ts',
      'test/faults/bus.test.ts',
    ],
    globalSetup: ['test/versions/newer-nats.ts', ...withPrograms.globalSetup],
    // A container would bring its own version.
    env: { TEST_SERVERS: 'local', RESTORE_NODES: '3' },
  },
});
