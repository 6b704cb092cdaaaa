import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe } from 'vitest';
import { checkState } from './checks.ts';
import { readLines, releasePath, releases } from './releases.ts';
import { writeStreams } from './streams.ts';

describe.each(releases())('an upgrade from %s', (release) => {
  checkState(release, async ({ dataDir }) => {
    await writeStreams(dataDir, readLines(releasePath(release, 'streams.jsonl')));
    cpSync(releasePath(release, 'audit'), join(dataDir, 'audit'), { recursive: true });
  });
});
