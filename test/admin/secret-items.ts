// The cases of admin-api.long.test.ts for the kind Secret. They share its gateway.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findItem, ItemStore, StoreKey } from '../../libs/access/item-store/index.ts';
import { createLog } from '../../libs/base/service/index.ts';
import { Connection } from '../../libs/bus/index.ts';
import { openSecret } from '../../services/policy/parts/secret-values.ts';
import { type Gateway, until } from '../support/index.ts';
import { runPwshgate } from '../support/running.ts';
import { writeFiles } from '../support/temp-folder.ts';
import { type Client, itemPath } from './client.ts';
import { fieldsOf, outcome } from './fixture.ts';

interface Shared {
  gateway: Gateway;
  robot: Client;
  people: Record<string, Client>;
  person(name: string, roles: string[]): Promise<Client>;
}

export function describeSecretItems(shared: () => Shared): void {
  const value = 'Zq8-never-shown-4f1c';
  const cli = (args: string[], input?: string | Buffer) => {
    const { gateway, robot } = shared();
    const env = {
      PWSHGATE_TOKEN: robot.login.authorization.slice('Bearer '.length),
      PWSHGATE_URL: gateway.url,
    };
    return runPwshgate(args, { env, input });
  };

  /** As policy would open it for a run. */
  async function storedValue(name: string, granted?: object): Promise<string | undefined> {
    const { gateway } = shared();
    const login = { urls: [gateway.nats.url], password: gateway.nats.passwords.policy };
    const connection = await Connection.open('policy', login, createLog('policy', 'silent'));
    try {
      const store = await ItemStore.open(connection);
      const items = await until('the items', () => store.snapshot);
      const key = new StoreKey(gateway.credentials.storeKey);
      return (await openSecret(items, key, { name, ...(granted ?? findItem(items, 'Secret', name)) }))?.value;
    } finally {
      await connection.close();
    }
  }

  describe('a Secret', () => {
    test('is written only by an Administrator, and never from a variable or a file', async () => {
      const { robot, people, gateway } = shared();
      expect(outcome(await people.Operator.put('Secret', 'no', { value }))).toEqual([403, 'role-required']);
      for (const valueFrom of [{ env: 'PATH' }, { file: gateway.settingsFile }])
        expect(fieldsOf(await robot.put('Secret', 'no', { valueFrom }))).toEqual(['valueFrom']);
      for (const body of [{}, { keepSecret: true }, { value: 1.5 }, { value: 'x'.repeat(65537) }])
        expect(fieldsOf(await robot.put('Secret', 'no', body))).toEqual(['value']);
    });

    test('keeps its value through an edit and a rename, unless it could then go somewhere new', async () => {
      const { robot } = shared();
      await robot.create('Secret', 'kept', { value, onlyTo: ['a.example:443', 'b.example:443'] });
      await robot.create('Policy', 'keeper', { secrets: ['KEPT'] });
      for (const change of [{ onlyTo: undefined }, { onlyTo: ['c.example:443'] }, { header: 'X-Echo' }]) {
        expect(fieldsOf(await robot.edit('Secret', 'kept', change))).toEqual(Object.keys(change));
        const { item } = await robot.get(itemPath('Secret', 'kept'));
        const applied = await robot.send('POST', '/v1/apply', { items: [{ ...item, ...change }] });
        expect(outcome(applied)).toEqual([400, 'invalid-fields']);
      }
      const narrower = { name: 'renamed', userName: 'svc', onlyTo: ['a.example:443'] };
      expect((await robot.edit('Secret', 'kept', narrower)).json.secrets).toEqual(['value']);
      expect((await robot.get(itemPath('Policy', 'keeper'))).item.secrets).toEqual(['renamed']);
      expect(await storedValue('renamed')).toBe(value);
      // A run that was granted it with no onlyTo must not get it now.
      expect(await storedValue('renamed', {})).toBeUndefined();
      expect((await robot.edit('Secret', 'renamed', { header: 'X-Key', value })).status).toBe(200);
      await robot.remove('Policy', 'keeper');
    });

    test('is set from standard input, listed, exported and removed by the command line', async () => {
      const options = ['--user-name', 'svc', '--only-to', 'a.example:443,B.example:443', '--header', 'X-Key'];
      expect(await cli(['secret', 'set', 'team/cli', ...options], 'first\n')).toMatchObject({ code: 0 });
      const utf16 = Buffer.from(`\ufeff${value}é\r\n`, 'utf16le');
      const line = 'team/cli  user svc  only to a.example:443, b.example:443 in X-Key\n';
      expect((await cli(['secret', 'set', 'TEAM/cli'], utf16)).stdout).toBe(`Changed: ${line}`);
      const [listed, exported, ...refused] = await Promise.all([
        cli(['secret', 'list']),
        cli(['export', '--json']),
        cli(['secret', 'set', 'team/cli'], '\n'),
        cli(['secret', 'set', 'team/cli', value], 'other'),
        cli(['secret', 'set', `x=${value}`], 'other'),
      ]);
      expect(listed.stdout).toContain(line);
      expect(refused.map(({ code }) => code)).toEqual([2, 2, 2]);
      expect(JSON.stringify([listed, exported, refused])).not.toContain(value);
      const items = JSON.parse(exported.stdout).items.filter(({ name }) => name === 'team/cli');
      expect((await shared().robot.send('POST', '/v1/apply', { items })).json.unchanged).toHaveLength(1);
      expect(await storedValue('team/cli')).toBe(`${value}é`);
      expect((await cli(['secret', 'remove', 'team/cli'])).code).toBe(0);
      expect(await storedValue('team/cli')).toBeUndefined();
    });

    test('that is missing or has no value denies, and is named to an Administrator alone', async () => {
      const { robot, person, gateway } = shared();
      await robot.create('Policy', 'needy', { secrets: ['wanted'], allowedCommands: ['Get-Date'] });
      await robot.create('Role', 'needy', { policy: 'needy' });
      const callers = [
        await person('needy', ['needy']),
        await person('needy-boss', ['needy', 'Administrator']),
      ];
      const expectDenied = async (reason: string): Promise<void> => {
        const answers = await Promise.all(
          callers.map((one) => one.send('POST', '/v1/runs', { script: '1' })),
        );
        expect(answers.map(outcome)).toEqual(Array(2).fill([403, 'access-denied']));
        expect(answers.map(({ json }) => json.detail.includes("'wanted'"))).toEqual([false, true]);
        expect(await gateway.audit(answers[0].id, 'userUnauthorized')).toContainEqual(
          expect.objectContaining({ reason, itemKind: 'Secret', itemName: 'wanted' }),
        );
      };
      await expectDenied('secretMissing');
      const items = [{ kind: 'Secret', name: 'wanted', keepSecret: true }];
      const { json } = await robot.send('POST', '/v1/apply', { items });
      expect(json.warnings[0].message).toContain('has no value');
      await expectDenied('secretUnreadable');
      for (const [kind, name] of ['Identity needy', 'Identity needy-boss', 'Role needy', 'Policy needy'].map(
        (label) => label.split(' '),
      ))
        await robot.remove(kind, name);
    });

    test('follows its file, also behind a link that is swapped', async () => {
      const { gateway, robot } = shared();
      const folder = join(gateway.folder, 'mounted');
      writeFiles(folder, { 'one/token': `${value}-1\n`, 'two/token': `${value}-3\n` });
      symlinkSync('one', join(folder, 'data'));
      symlinkSync('data/token', join(folder, 'token'));
      gateway.writeItems('secret.yaml', `{kind: Secret, name: mounted, valueFrom: {file: ${folder}/token}}`);
      const becomes = (wanted?: string) =>
        until(`${wanted}`, async () => (await storedValue('mounted')) === wanted);
      await becomes(`${value}-1`);
      expect(outcome(await robot.edit('Secret', 'mounted', { value }))).toEqual([409, 'item-from-file']);
      writeFiles(folder, { 'one/token': `${value}-2\n` });
      await becomes(`${value}-2`);
      symlinkSync('two', join(folder, 'next'));
      renameSync(join(folder, 'next'), join(folder, 'data'));
      await becomes(`${value}-3`);
      rmSync(join(folder, 'two/token'));
      await becomes(undefined);
      rmSync(join(gateway.itemsDir, 'secret.yaml'));
    });

    test('is in no answer, record, log, backup or file of the data folder', async () => {
      const { gateway, robot } = shared();
      const items = [{ kind: 'Secret', name: 'searched', value }];
      const answers = [
        await robot.send('POST', '/v1/apply', { items, dryRun: true }),
        await robot.send('POST', '/v1/apply', { items }),
        await robot.get('/v1/items/Secret'),
        await robot.get('/v1/history?kind=Secret'),
      ];
      expect(answers[3].items[0]).toMatchObject({ name: 'searched', fields: { value: 'changed' } });
      const backup = join(gateway.dataDir, 'searched.backup');
      expect((await cli(['backup', backup, '--data', gateway.dataDir])).code).toBe(0);
      expect(readFileSync(backup, 'latin1')).toContain('"kind":"Secret"');
      const files = readdirSync(gateway.dataDir, { recursive: true, withFileTypes: true }).filter((one) =>
        one.isFile(),
      );
      const stored = files
        .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1'))
        .join();
      const everything = [JSON.stringify(answers), gateway.log(), stored].join();
      const digest = createHash('sha256').update(value).digest();
      const spellings = [
        value,
        btoa(value).slice(0, 24),
        digest.toString('hex'),
        digest.toString('base64url'),
      ];
      expect(spellings.filter((text) => everything.includes(text))).toEqual([]);
    });
  });
}
