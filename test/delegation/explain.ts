import { expect, test } from 'vitest';
import { type Gateway, keyItem, secretFor } from '../support/index.ts';
import { type Topic, yamlOf } from './shared.ts';

const password = 'a password for the explain topic';
const sandbox = { read: [], write: [], network: false, hosts: ['dir.corp.example:443'] };
const script = (name: string, runAs: string) => ({ kind: 'Script', name, runAs, body: '1' });
const user = (name: string, ...roles: string[]) => ({ kind: 'Identity', name, password, roles });
const items =
  yamlOf(
    { kind: 'Secret', name: 'ex-token', value: 'the value of the explain topic' },
    { kind: 'Policy', name: 'ex-own', inlineScripts: false, secrets: ['ex-token'], sandbox },
    { kind: 'Policy', name: 'ex-broken', inlineScripts: false, secrets: ['ex-absent'] },
    {
      kind: 'Policy',
      name: 'ex-desk',
      inlineScripts: false,
      approvedScripts: ['ex/unlock', 'ex/broken', { name: 'ex/pinned', sha256: '0'.repeat(64) }],
    },
    script('ex/unlock', 'ex-own'),
    script('ex/pinned', 'ex-own'),
    script('ex/broken', 'ex-broken'),
    { kind: 'TrustedScript', name: 'ex-trust', scripts: ['ex/unlock'] },
    { kind: 'Role', name: 'ex-desk', policy: 'ex-desk' },
    user('ex-root', 'Administrator', 'ex-desk'),
    user('ex-executor', 'Execute'),
  ) +
  keyItem('ex-desk', { policy: 'ex-desk' }) +
  keyItem('ex-profiled', { policy: 'ex-desk', profile: 'read-only' }) +
  keyItem('ex-open', { profile: 'unrestricted' }) +
  keyItem('ex-broken', { policy: 'ex-broken' });

async function call(gateway: Gateway, as: string, path: string, body?: object) {
  const [kind, name] = as.split(':');
  const authorization =
    kind === 'key'
      ? `Bearer ${await gateway.token({ secret: secretFor(name), keyId: name })}`
      : `Basic ${btoa(`${name}:${password}`)}`;
  const init = { method: body ? 'POST' : 'GET', headers: { authorization }, body: JSON.stringify(body) };
  return (await fetch(gateway.url + path, init)).json();
}

export const explain: Topic = {
  prepare: () => ({ items: { 'explain.yaml': items } }),
  tests(gateway) {
    const asRoot = (path: string, body?: object) => call(gateway(), 'identity:ex-root', path, body);
    const rights = { runAs: 'ex-own', languageMode: 'ConstrainedLanguage', secrets: ['ex-token'], sandbox };

    test.each([
      ['key:ex-desk', { name: 'ex/unlock' }, undefined],
      ['key:ex-desk', { script: '1' }, 'access-denied'],
      ['key:ex-desk', { name: 'ex/broken' }, 'access-denied'],
      ['key:ex-desk', { name: 'ex/pinned' }, 'script-changed'],
      ['key:ex-profiled', { name: 'ex/unlock' }, 'script-not-trusted'],
      ['key:ex-open', { name: 'ex/unlock' }, 'script-not-approved'],
      ['key:ex-broken', { name: 'ex/unlock' }, 'access-denied'],
      ['identity:ex-executor', { name: 'ex/unlock' }, 'script-not-approved'],
    ])('%s with %j gets %s from a run and from explain', async (as, wish, code) => {
      const run = await call(gateway(), as, '/v1/runs', wish);
      const own = await call(gateway(), as, '/v1/explain', wish);
      const told = await asRoot('/v1/explain', { as, ...wish });
      expect([run.code, own.code, told.code]).toEqual([code, code, code]);
      // Execute includes Reader, who may read every item.
      if (as.startsWith('key:')) expect(JSON.stringify(own)).not.toMatch(/ex-own|ex-token|dir\.corp/);
      if (as !== 'key:ex-broken') expect(JSON.stringify(own)).not.toMatch(/ex-absent|ex-broken/);
      if (wish.name === 'ex/unlock') expect(told.rights).toMatchObject(rights);
    });

    test('/v1/me names the scripts with rights of their own, and those rights only to an Administrator', async () => {
      const { grant } = await call(gateway(), 'key:ex-desk', '/v1/me');
      expect(grant).toMatchObject({ inlineScripts: false, scripts: ['ex/unlock'] });
      expect(grant.ownRights).toEqual([{ name: 'ex/unlock' }]);
      expect((await asRoot('/v1/me')).grant.ownRights).toMatchObject([{ name: 'ex/unlock', rights }]);
      const { grant: open } = await call(gateway(), 'key:ex-open', '/v1/me');
      expect(open).toMatchObject({ inlineScripts: true, ownRights: [] });
    });

    test('only a Reader learns who can use a secret', async () => {
      const question = { secret: 'ex-token' };
      expect((await asRoot('/v1/explain/callers', question)).runs).toMatchObject([
        { script: 'ex/unlock', who: ['key:ex-desk', 'identity:ex-root', 'role:ex-desk'], rights },
      ]);
      expect((await call(gateway(), 'key:ex-desk', '/v1/explain/callers', question)).status).toBe(403);
      expect((await asRoot('/v1/explain/callers', { secret: 'ex-tokn' })).detail).toContain('"ex-token"');
    });
  },
};
