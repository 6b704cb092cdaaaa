import { expect, it } from 'vitest';
import { keyItem } from '../support/index.ts';
import { startEchoingApi } from './echoing-api.ts';
import { type Topic, yamlOf } from './shared.ts';

const key = 'literal-key-58c1d2';
let api: Awaited<ReturnType<typeof startEchoingApi>>;

export const leaks: Topic = {
  async prepare() {
    api = await startEchoingApi();
    const rights = { fullLanguage: true, secrets: ['leaks-odd'], sandbox: { hosts: [api.host] } };
    const body = `Write-Warning careful; Write-Verbose '${key}' -Verbose
      Invoke-RestMethod ${api.url}/nobody -Headers @{ 'X-Odd' = '${key}' }`;
    const items = yamlOf(
      { kind: 'Secret', name: 'leaks-odd', value: 'abcd1234!and the rest' },
      { kind: 'Policy', name: 'leaks-admin', ...rights },
      { kind: 'Policy', name: 'leaks-desk', approvedScripts: ['leaks/call', 'leaks/broken'] },
      { kind: 'Policy', name: 'leaks-plain' },
      { kind: 'Script', name: 'leaks/call', runAs: 'leaks-admin', body },
      { kind: 'Script', name: 'leaks/broken', runAs: 'leaks-plain', body: `$x = '${key}' }` },
    );
    const keys = ['leaks-desk', 'leaks-admin'].map((name) => keyItem(name, { policy: name }));
    return { items: { 'leaks.yaml': items + keys.join('') }, stop: api.stop };
  },
  tests(gateway) {
    it("gives the caller of a script with runAs warnings and errors' messages, and no more", async () => {
      const { body } = await gateway().run('leaks-desk', { name: 'leaks/call', captureStreams: true });
      expect(body.streams).toEqual({ verbose: [], debug: [], warning: ['careful'], information: [] });
      expect(body.errors).toMatchObject([{ message: expect.stringContaining('no such user') }]);
      expect(JSON.stringify(body)).not.toMatch(new RegExp(`${key}|scriptStackTrace|categoryTarget|-Headers`));
    });

    it('quotes no line of such a script in a syntax error', async () => {
      const { body } = await gateway().run('leaks-desk', { name: 'leaks/broken' });
      expect(body.code).toBe('syntax-error');
      expect(JSON.stringify(body)).not.toContain(key);
    });

    it("keeps a request's credentials out of anybody's error", async () => {
      const script = `Invoke-RestMethod ${api.url}/nobody -Headers @{ 'X-Odd' = '${key}' }`;
      const { body } = await gateway().run('leaks-admin', script);
      expect(body.errors[0].categoryTargetName).toContain('X-Odd: ***');
      expect(JSON.stringify(body)).not.toContain(key);
    });

    it('hides a secret whole where only its start looks like a token', async () => {
      const { body } = await gateway().run(
        'leaks-admin',
        'throw "Bearer $(Get-Secret leaks-odd -AsPlainText)"',
      );
      expect(body.errors[0].message).toBe('Bearer ***');
    });
  },
};
