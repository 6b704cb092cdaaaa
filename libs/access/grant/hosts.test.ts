import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { finderOf } from '../../../test/support/items.ts';
import { packagePath } from '../../base/package/index.ts';
import { loadSettings } from '../../settings/index.ts';
import { GrantResolver } from './index.ts';
import { plainPolicy } from './role-policy.ts';

const { settings } = loadSettings({ env: {} });
const sandbox = (fields: object) => ({ read: [], write: [], network: false, ...fields });
const items = finderOf(
  Object.entries({
    api: sandbox({ hosts: ['api.test:443', 'both.test:443'] }),
    sql: sandbox({ hosts: ['both.test:443', '10.0.0.5:1433'] }),
    closed: sandbox({}),
    open: sandbox({ network: true }),
  }).flatMap(([name, sandbox]) => [
    { ...plainPolicy(name), sandbox },
    { kind: 'Role', name, policy: name, capabilities: [], members: [] },
  ]),
);
const sandboxOf = (roles: string[]) =>
  new GrantResolver(items, settings).resolve({ kind: 'password', roles }, 'remoting', { kind: 'inline' })
    .sandbox;

it("adds up the hosts of a caller's roles, in any order", () => {
  const all = sandbox({ hosts: ['10.0.0.5:1433', 'api.test:443', 'both.test:443'] });
  expect([sandboxOf(['api', 'sql', 'closed']), sandboxOf(['sql', 'api'])]).toEqual([all, all]);
});

it('gives the whole network, and no list, when one role has it', () => {
  expect(sandboxOf(['api', 'open'])).toEqual(sandbox({ network: true }));
});

it('makes a sandbox that an executor of release 0.1.0 takes only when it has no hosts', () => {
  const lines = readFileSync(packagePath('test/released/releases/0.1.0/surface.jsonl'), 'utf8').split('\n');
  const [, schema] = JSON.parse(lines.find((line) => line.startsWith('["type SandboxRules"')));
  const isTaken = new Ajv().compile(schema);
  expect([isTaken(sandboxOf(['closed'])), isTaken(sandboxOf(['api']))]).toEqual([true, false]);
});
