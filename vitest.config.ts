import { defineConfig } from 'vitest/config';
import { SlowFirst } from './test/support/slow-first.ts';

// A file's place and name decide when it runs:
//   beside its source, NAME.test.ts        npm run test:unit and npm test. It starts no server and no pwsh.
//   beside its source, NAME.live.test.ts   npm test
//   under test/, NAME.test.ts              npm test
//   anywhere, NAME.long.test.ts            npm run test:long, or npm test -- FILE
//   under test/versions/                   npm run test:versions, on a newer nats-server
// npm run test:all runs them all.
const sources = '{bench,cli,console,contracts,libs,scripts,services}';
const asksForLong = process.argv.slice(2).some((argument) => argument.includes('.long'));

const common = {
  // Generous, because tests start real servers and pwsh, often on two busy cores.
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // Loading the source anew for each file would add a minute. Tests put back what they change.
  isolate: false,
};
const environment = 'test/support/set-up-environment.ts';
const programs = 'test/support/set-up-programs.ts';

/** For a suite with a configuration of its own. */
export const withPrograms = { ...common, globalSetup: [environment, programs], maxWorkers: 2 };

export default defineConfig({
  test: {
    globalSetup: environment,
    // Twice the usual cores, since tests also wait for time limits and restarts.
    maxWorkers: 4,
    sequence: { sequencer: SlowFirst },
    projects: [
      {
        test: {
          ...common,
          name: 'unit',
          include: [`${sources}/**/*.test.ts`],
          exclude: ['**/*.{live,long}.test.ts'],
          setupFiles: 'test/support/no-programs.ts',
        },
      },
      {
        test: {
          ...common,
          name: 'live',
          include: ['test/**/*.test.ts', `${sources}/**/*.{live,long}.test.ts`],
          exclude: ['test/versions/**', ...(asksForLong ? [] : ['**/*.long.test.ts'])],
          globalSetup: programs,
        },
      },
    ],
  },
});
