import { defineConfig } from 'vitest/config';

// Started by ../hosts.long.test.ts, perhaps as a user who cannot write here.
export default defineConfig({
  cacheDir: `${process.env.TEST_TEMP_FOLDER}/vite`,
  test: { include: ['test/delegation/own-network/cases.ts'], testTimeout: 120_000, hookTimeout: 180_000 },
});
