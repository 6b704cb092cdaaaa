import { describe, expect } from 'vitest';
import { runPwshgate } from '../support/index.ts';
import { checkState } from './checks.ts';
import { releasePath, releases } from './releases.ts';

describe.each(releases())('a restore of a backup of %s', (release) => {
  const restore = async ({ dataDir }) => {
    const ended = await runPwshgate(['restore', releasePath(release, 'gateway.backup'), '--data', dataDir]);
    expect(ended).toMatchObject({ code: 0, stderr: '' });
  };
  // A backup does not carry browsers' logins.
  checkState(release, restore, { without: ({ who }) => who.startsWith('the browser') });
});
