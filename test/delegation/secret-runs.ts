import { expect, test } from 'vitest';
import { keyItem } from '../support/index.ts';
import { type Topic, yamlOf } from './shared.ts';

const value = 'sr-token-93c1f07be2d4';

const items =
  yamlOf(
    { kind: 'Secret', name: 'sr-token', value },
    { kind: 'Secret', name: 'sr-unlisted', value: 'not-for-this-policy' },
    { kind: 'Policy', name: 'sr-reader', secrets: ['sr-token'] },
    { kind: 'Policy', name: 'sr-desk', approvedScripts: ['sr/read'], inlineScripts: false },
    {
      kind: 'Script',
      name: 'sr/read',
      runAs: 'sr-reader',
      body: `(Get-Secret sr-token).Length; "Bearer \${Secret:sr-token}"; Get-Secret sr-unlisted`,
    },
  ) + keyItem('sr-desk', { policy: 'sr-desk' });

export const secretRuns: Topic = {
  prepare: () => ({ items: { 'secret-runs.yaml': items } }),
  tests(gateway) {
    test('a script reads the secrets of its policy and no other, masked and audited', async () => {
      const { body, requestId } = await gateway().run('sr-desk', { name: 'sr/read' });
      expect(body).toMatchObject({
        output: [value.length, 'Bearer ***'],
        errors: [{ message: expect.stringContaining('The secret sr-unlisted was not found.') }],
      });
      const records = await gateway().audit(requestId, 'scriptCompleted');
      expect(records.flatMap(({ action, secret }) => (secret ? `${action} ${secret}` : []))).toEqual([
        'secretRead sr-token',
        'secretRead sr-token',
        'secretBlocked sr-unlisted',
      ]);
    });
  },
};
