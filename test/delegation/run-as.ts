import { expect, test } from 'vitest';
import { keyItem } from '../support/index.ts';
import { type Topic, yamlOf } from './shared.ts';

const items =
  yamlOf(
    { kind: 'Policy', name: 'ra-admin', fullLanguage: true },
    { kind: 'Policy', name: 'ra-desk', approvedScripts: ['ra/mode'], inlineScripts: false },
    {
      kind: 'Script',
      name: 'ra/mode',
      runAs: 'ra-admin',
      body: '"$($ExecutionContext.SessionState.LanguageMode)"',
    },
  ) + keyItem('ra-desk', { policy: 'ra-desk' });

export const runAs: Topic = {
  prepare: () => ({ items: { 'run-as.yaml': items } }),
  tests(gateway) {
    test('a script has its own rights, and its caller none of them', async () => {
      expect((await gateway().run('ra-desk', { name: 'ra/mode' })).body.output).toEqual([
        'FullLanguage',
      ]);
      expect((await gateway().run('ra-desk', '1')).body.detail).toContain('inlineScripts: false');
    });
  },
};
