import { expect, test } from 'vitest';
import { GrantResolver, plainPolicy } from '../../../libs/access/grant/index.ts';
import { finderOver, storeIdOf } from '../../../libs/access/item-store/index.ts';
import { loadSettings } from '../../../libs/settings/index.ts';
import { Grants } from '../parts/grants.ts';
import { ScriptHandler } from './scripts.ts';

const { settings } = loadSettings({ env: {} });
const items = new Map(
  [
    plainPolicy('own'),
    { ...plainPolicy('desk'), approvedScripts: ['unlock'] },
    { ...plainPolicy('holder'), secrets: ['token'] },
    { kind: 'Secret', name: 'token' },
    { kind: 'Script', name: 'unlock', body: '1', runAs: 'own' },
    ...['desk', 'holder'].map((name) => ({ kind: 'Role', name, policy: name, capabilities: [], roles: [] })),
  ].map((item) => [
    storeIdOf({ item }),
    { item, sealedSecret: item.kind === 'Secret' ? 'sealed' : undefined },
  ]),
);

test.each([
  ['desk', { kind: 'stored', name: 'unlock' }],
  ['holder', { kind: 'inline' }],
])('a run of the role %s cannot start a job, whatever its executor asks', async (role, operation) => {
  const caller = { id: 'a', kind: 'password', roles: [role] };
  const grant = new GrantResolver(finderOver(items), settings).resolve(caller, 'restfulv2', operation);
  const call = { request: { caller }, endpoint: 'restfulv2', grant, items, context: {} };
  const handler = new ScriptHandler({ grants: new Grants(settings) });
  expect(await handler.decideBlock(call, operation, { text: '1' })).toMatchObject({
    kind: 'refuse',
    events: [{ reason: 'jobsNotGranted' }],
  });
});
