import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { builtInRoleNames } from '../../contracts/index.ts';
import { bearer } from '../http/call.ts';
import { openApi } from '../http/openapi.ts';
import { type Gateway, keyItem, until } from '../support/index.ts';
import { Client, itemPath } from './client.ts';
import { fieldsOf, legacySharedSecret, outcome, password, startAdministered } from './fixture.ts';
import { describeSecretItems } from './secret-items.ts';

let gateway: Gateway;
let admin: Client;
let robot: Client;
let people: Record<string, Client>;
let history: (query: string) => Promise<object[]>;
let person: (name: string, roles: string[]) => Promise<Client>;
let keyClient: (keyId: string, secret: string, user?: string) => Promise<Client>;

beforeAll(async () => {
  ({ gateway, admin, robot, people, history, person, keyClient } = await startAdministered());
});
afterAll(() => gateway?.stop());

describe('every route, for every caller', () => {
  const operations = Object.entries<object>(openApi.paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { tags, operationId, 'x-needs': needs }]) =>
      tags?.includes('admin') ? [{ path, method: method.toUpperCase(), operationId, needs }] : [],
    ),
  );
  const admitted = (needs) =>
    ({ anyone: [...builtInRoleNames, 'key'], user: [...builtInRoleNames] })[needs] ??
    builtInRoleNames.slice(0, builtInRoleNames.indexOf(needs) + 1);

  test.each(operations)('$method $path needs $needs', async ({ path, method, needs }) => {
    const callers = {
      ...people,
      key: new Client(gateway.url, await bearer(gateway, 'filed')),
      nobody: new Client(gateway.url),
    };
    const target = path.replace('{kind}', 'Script').replace(/\{\w+\}/, 'absent');
    // A body that every route refuses, so that nothing changes.
    const body = method === 'POST' || method === 'PUT' ? { unknown: 1 } : undefined;
    const passed = [];
    for (const [name, client] of Object.entries(callers)) {
      const { status, json, id } = await client.send(method, target, body);
      expect(name === 'nobody' ? [401] : [200, 400, 403, 404], name).toContain(status);
      if (status === 403) {
        expect(json.code).toBe('role-required');
        expect(await gateway.audit(id, 'userUnauthorized')).toContainEqual(
          expect.objectContaining({ action: 'userUnauthorized', service: 'admin' }),
        );
      } else if (status !== 401) passed.push(name);
    }
    expect(passed.sort()).toEqual(admitted(needs).sort());
  });

  test('the document has the admin routes', () => expect(operations.length).toBeGreaterThanOrEqual(12));
});

describe('items', () => {
  test('each kind is written, read, sent back unchanged, and removed', async () => {
    const name = 'corp\\a/b c.*>';
    const bodies = {
      Policy: { allowedCommands: 'Get-Date\nSort-Object', sandbox: { read: [gateway.folder] } },
      ApiKey: { accessKeyId: 'each', policy: 'filed', expires: '2099-01-01' },
      Script: { body: 'Get-Date\r\n' },
      RoleCapability: { content: "@{ VisibleCmdlets = 'Get-Date' }" },
      ProfileOverride: { baseProfile: 'read-only' },
      TrustedScript: { scripts: ['other'] },
      Role: { policy: 'filed' },
      Identity: { issuer: 'https://idp.example' },
      Secret: { value: 'each-kind', userName: 'svc', onlyTo: ['api.example:443'] },
    };
    expect(Object.keys(bodies)).toEqual(openApi.components.schemas.Kind.enum);
    for (const [kind, body] of Object.entries(bodies)) {
      const { etag } = await robot.create(kind, name, body);
      const read = await robot.get(itemPath(kind.toLowerCase(), name.toUpperCase()));
      expect(read).toMatchObject({ item: { kind, name }, source: { type: 'api' }, etag });
      const again = await robot.put(kind, name, read.item, etag);
      expect([again.status, again.headers.etag]).toEqual([200, etag]);
      expect((await robot.remove(kind, name, etag)).status).toBe(204);
      expect(outcome(await robot.send('GET', itemPath(kind, name)))).toEqual([404, 'item-not-found']);
    }
  });

  test('a change needs the present ETag', async () => {
    const { etag } = await robot.create('Script', 'tags/one', { body: '1' });
    expect(outcome(await robot.put('Script', 'tags/one', { body: '2' }))).toEqual([428, 'etag-required']);
    expect(outcome(await robot.send('DELETE', '/v1/items/Script/tags/one'))).toEqual([428, 'etag-required']);
    expect((await robot.put('Script', 'tags/one', { body: '2' }, etag)).status).toBe(200);
    expect(outcome(await robot.put('Script', 'tags/one', { body: '3' }, etag))).toEqual([412, 'stale-etag']);
    expect(outcome(await robot.remove('Script', 'tags/one', etag))).toEqual([412, 'stale-etag']);
    expect(outcome(await robot.put('Script', 'tags/none', { body: '3' }, etag))).toEqual([412, 'stale-etag']);
  });

  test('pages hold each item once, while others come and go', async () => {
    const names = ['a', 'B', 'c', 'D', 'e'];
    await robot.send('POST', '/v1/apply', { items: names.map((name) => ({ kind: 'TrustedScript', name })) });
    const first = await robot.get('/v1/items/TrustedScript?limit=2');
    await robot.remove('TrustedScript', 'a');
    const rest = await robot.get(`/v1/items/TrustedScript?limit=3&cursor=${first.nextCursor}`);
    expect([...first.items, ...rest.items].map(({ item }) => item.name)).toEqual(names);
    expect([first.total, rest.nextCursor]).toEqual([5, undefined]);
  });

  test('a rename carries its references along, unless a file or the settings have one', async () => {
    await robot.create('Policy', 'old', { allowedCommands: ['Get-Date'] });
    const { sharedSecret } = await robot.create('ApiKey', 'follower', {
      accessKeyId: 'follower',
      policy: 'OLD',
      impersonateUser: 'f',
    });
    await robot.create('Role', 'follower', { policy: 'old' });
    expect(outcome(await robot.edit('Policy', 'old', { name: 'FILED' }))).toEqual([409, 'name-taken']);
    const renamed = await robot.edit('Policy', 'old', { name: 'new' });
    expect(await gateway.audit(renamed.id, 'itemChanged')).toContainEqual(
      expect.objectContaining({ itemName: 'new', previousName: 'old', user: 'admin' }),
    );
    expect((await robot.get(itemPath('Role', 'follower'))).item.policy).toBe('new');
    expect((await (await keyClient('follower', sharedSecret)).get('/v1/me')).grant.policy).toBe('new');
    expect((await history('kind=Policy&name=old'))[0]).toMatchObject({
      change: 'removed',
      reason: 'renamed',
    });

    await robot.create('Script', 'approved-in-file', { body: '1' });
    await robot.create('Role', 'in-settings');
    expect(outcome(await robot.edit('Script', 'approved-in-file', { name: 'x' }))).toEqual([
      409,
      'item-from-file',
    ]);
    expect(outcome(await robot.edit('Role', 'in-settings', { name: 'x' }))).toEqual([409, 'item-from-file']);
    expect(outcome(await robot.edit('Role', 'follower', { name: 'administrator' }))).toEqual([
      409,
      'name-taken',
    ]);
  });

  test('a capability that comes as content holds its callers', async () => {
    const content =
      "@{ VisibleCmdlets = @{ Name = 'Get-Date'; Parameters = @{ Name = 'Format'; ValidateSet = 'yyyy' } } }";
    await robot.create('RoleCapability', 'year', { content });
    await robot.create('Role', 'year', { capabilities: ['year'], defaultRoute: '/years' });
    const user = await person('historian', ['year']);
    expect((await robot.get(itemPath('RoleCapability', 'year'))).item.content).toBe(content);
    expect(await user.get('/v1/me')).toMatchObject({
      ...{ user: 'historian', roles: ['year'], defaultRoute: '/years' },
      grant: {
        languageMode: 'ConstrainedLanguage',
        commands: [{ allowed: ['Get-Date'] }],
        parameterRules: [
          { except: ['Format'] },
          { command: 'Get-Date', parameter: 'Format', allowed: ['yyyy'] },
        ],
      },
    });
    expect(outcome(await user.send('POST', '/v1/runs', { script: 'Get-Date -Format MM' }))).toEqual([
      403,
      'policy-blocked',
    ]);
    expect((await people.Reader.get('/v1/me')).grant).toMatchObject({
      scripts: [],
      denied: { reason: 'noScriptRights' },
    });
  });

  test('a bad body gets all its mistakes at once, and reads nothing', async () => {
    const file = join(gateway.itemsDir, 'items.yaml');
    const cases = [
      [
        'Policy',
        { fullLanguage: 'perhaps', timeoutSeconds: -1, alowedCommands: [], sandbox: { read: ['here'] } },
        ['alowedCommands', 'fullLanguage', 'sandbox.read[0]', 'timeoutSeconds'],
      ],
      ['Script', { file }, ['file']],
      ['Script', { body: '1', byOperator: false }, ['byOperator']],
      ['RoleCapability', { file }, ['file']],
      ['RoleCapability', {}, ['content']],
      ['RoleCapability', { content: `@{ ScriptsToProcess = '${file}' }` }, ['content']],
      ['RoleCapability', { content: '@{ VisibleCmdlets = (Get-Date) }' }, ['content']],
      [
        'ApiKey',
        { sharedSecretFrom: { file }, previousSharedSecretFrom: { env: 'HOME' } },
        ['previousSharedSecretFrom', 'sharedSecretFrom'],
      ],
      ['ApiKey', { accessKeyId: 'FILED' }, ['accessKeyId']],
      ['Identity', { passwordFrom: { env: 'HOME' } }, ['passwordFrom']],
      ['Role', { roles: ['BAD'] }, ['roles']],
      ['Role', { name: { a: 1 }, roles: [[1]] }, ['name', 'roles[0]']],
    ];
    for (const [kind, body, fields] of cases)
      expect(fieldsOf(await robot.put(kind, 'bad', body)), JSON.stringify(body)).toEqual(fields);

    const path = itemPath('Script', 'bad');
    expect(outcome(await robot.send('PUT', path, '{"body": hunter2'))).toEqual([400, 'bad-json']);
    for (const body of ['[]', 'null', '{"kind":"Policy"}', `${'['.repeat(50_000)}`])
      expect(outcome(await robot.send('PUT', path, body))).toEqual([400, 'bad-request']);
    expect(outcome(await robot.send('PUT', path, { body: 'x'.repeat(3 << 20) }))).toEqual([
      413,
      'body-too-large',
    ]);
    expect(outcome(await robot.send('POST', '/v1/tokens', '{}', { origin: 'null' }))).toEqual([
      400,
      'bad-request',
    ]);
    for (const query of ['limit=0', 'limit=1e3', 'cursor=x', 'dryRun=true'])
      expect(outcome(await robot.send('GET', `/v1/items/Script?${query}`))).toEqual([400, 'bad-request']);
    expect(outcome(await robot.send('GET', '/v1/items/AppToken'))).toEqual([404, 'item-not-found']);
    expect((await robot.create('ApiKey', 'warned', { policy: 'nowhere' })).warnings).toContainEqual({
      field: 'policy',
      message: expect.stringContaining('does not exist'),
    });
  });

  test('a large script is stored whole', async () => {
    const body = '# é\n'.repeat(100_000);
    await robot.create('Script', 'large', { body });
    expect((await robot.get(itemPath('Script', 'large'))).item.body).toBe(body);
    expect((await history('name=large'))[0].fields.body).toBe('changed');
  });
});

describe('an Operator', () => {
  test('writes only scripts that nothing approves or trusts', async () => {
    const operator = await people.Operator.delegate();
    await robot.create('Script', 'trusted', { body: '1' });
    await robot.create('TrustedScript', 'trust', { scripts: ['Trusted', 'trusted-later'], enabled: false });
    expect((await operator.create('Script', 'mine', { body: '1' })).byOperator).toBe(true);
    const refused = [
      await operator.edit('Script', 'trusted', { body: '2' }),
      await operator.edit('Script', 'trusted', { name: 'free' }),
      await operator.remove('Script', 'trusted'),
      await operator.put('Script', 'APPROVED-in-file', { body: '2' }, '*'),
      await operator.put('Script', 'trusted-later', { body: '2' }),
      await operator.edit('Script', 'mine', { name: 'trusted-later' }),
      await operator.remove('TrustedScript', 'trust'),
      await operator.edit('Identity', 'operator', { roles: ['Administrator'] }),
    ];
    expect(refused.map(outcome)).toEqual(refused.map(() => [403, 'role-required']));
  });

  test('cannot take an approved name while its file is broken', async () => {
    const policy = 'kind: Policy\nname: fragile\napprovedScripts: [fragile]\n';
    const becomes = (status) =>
      until(
        'the file',
        async () => (await robot.send('GET', itemPath('Policy', 'fragile'))).status === status,
      );
    gateway.writeItems('fragile.yaml', policy);
    await becomes(200);
    gateway.writeItems('fragile.yaml', `${policy}slip: 1`);
    await becomes(404);
    const write = async () => (await people.Operator.put('Script', 'fragile', { body: '1' })).status;
    expect(await write()).toBe(403);
    rmSync(join(gateway.itemsDir, 'fragile.yaml'));
    await until('the name to be free', async () => (await write()) === 201);
  });

  test("gains no rights by a script, not even its caller's", async () => {
    await people.Operator.create('Script', 'mode', {
      body: '"$($ExecutionContext.SessionState.LanguageMode)"',
    });
    await robot.create('Policy', 'full', { fullLanguage: true });
    await robot.create('Role', 'full', { policy: 'full', roles: ['Execute'] });
    const callers = [
      people.Operator,
      await person('strong', ['full']),
      await keyClient(undefined, legacySharedSecret, 'old'),
    ];
    for (const caller of callers)
      expect((await caller.send('POST', '/v1/runs', { name: 'mode' })).json.output).toEqual([
        'ConstrainedLanguage',
      ]);
    const approval = await robot.edit('Policy', 'full', { approvedScripts: ['mode'] });
    expect(approval.json.warnings).toContainEqual({
      field: '',
      message: expect.stringContaining('An Operator wrote'),
    });
  });
});

describeSecretItems(() => ({ gateway, robot, people, person }));

describe('secrets', () => {
  test('a generated one is shown once, kept by a PUT, and rotated with an overlap', async () => {
    const { sharedSecret: first } = await robot.create('ApiKey', 'a/key', {
      accessKeyId: 'turn',
      policy: 'filed',
      impersonateUser: 'k',
    });
    const rotate = async (overlapSeconds) =>
      (await robot.send('POST', '/v1/keys/a%2Fkey/rotate', { overlapSeconds })).json.sharedSecret;
    const statuses = (...secrets) =>
      Promise.all(secrets.map(async (secret) => (await keyClient('turn', secret)).status()));
    const second = await rotate(600);
    expect((await robot.edit('ApiKey', 'a/key', { description: 'kept' })).json.sharedSecret).toBeUndefined();
    expect(await statuses(first, second)).toEqual([200, 200]);
    const third = await rotate(0);
    expect(await statuses(first, second, third)).toEqual([401, 401, 200]);

    const changes = await history('kind=ApiKey&name=a/key');
    expect(changes[0]).toMatchObject({
      reason: 'rotated',
      by: { user: 'admin' },
      fields: { sharedSecret: 'changed' },
    });
    const stores = readdirSync(gateway.dataDir, { recursive: true, encoding: 'utf8' }).filter((file) =>
      file.endsWith('.blk'),
    );
    expect(stores.length).toBeGreaterThan(0);
    const everything = [
      JSON.stringify([
        await history('limit=200'),
        await robot.get('/v1/items/ApiKey'),
        await robot.get('/v1/items/Identity'),
        gateway.auditLog(),
      ]),
      gateway.log(),
      ...stores.map((file) => readFileSync(join(gateway.dataDir, file), 'latin1')),
    ].join();
    expect(
      [first, second, third, password, robot.login.authorization.slice(-43), '$scrypt'].filter((secret) =>
        everything.includes(secret),
      ),
    ).toEqual([]);
  });
});

describe('app tokens', () => {
  test('users see and revoke their own, and a token makes no successor', async () => {
    const [own, sibling] = [await people.Execute.delegate(), await people.Execute.delegate()];
    const ids = async (client) => (await client.get('/v1/tokens')).items.map(({ id }) => id);
    expect(await ids(people.Execute)).toEqual([own.granted.id, sibling.granted.id]);
    expect(await ids(own)).toEqual([own.granted.id]);
    expect(await ids(admin)).toContain(own.granted.id);
    for (const other of [people.Operator, sibling])
      expect((await other.send('DELETE', `/v1/tokens/${own.granted.id}`)).status).toBe(404);
    expect((await people.Execute.send('DELETE', `/v1/tokens/${own.granted.id}`)).status).toBe(204);

    expect((await robot.send('POST', '/v1/tokens', {})).status).toBe(403);
    expect((await robot.put('Identity', 'heir', { password, roles: ['Administrator'] })).status).toBe(403);
    expect(fieldsOf(await admin.send('POST', '/v1/tokens', { expires: '2001-01-01' }))).toEqual(['expires']);
  });
});

describe('files', () => {
  test('the API changes nothing that a file defines', async () => {
    const { source, item } = await robot.get(itemPath('Policy', 'filed'));
    expect(source).toEqual({ type: 'file', file: expect.stringMatching(/items\.yaml$/), line: 1 });
    const refused = [
      await robot.edit('Policy', 'filed', { fullLanguage: true }),
      await robot.remove('Policy', 'filed'),
      await robot.send('POST', '/v1/keys/filed/rotate'),
      await robot.send('POST', '/v1/apply', { items: [{ ...item, fullLanguage: true }] }),
    ];
    expect(refused.map(outcome)).toEqual(refused.map(() => [409, 'item-from-file']));
    expect((await robot.send('POST', '/v1/apply', { items: [item] })).json.unchanged).toHaveLength(1);
  });

  test("a file takes an API item's name or accessKeyId, and removes nothing else", async () => {
    await robot.create('Script', 'claimed', { body: 'api' });
    await robot.create('ApiKey', 'yielding', { accessKeyId: 'wanted' });
    gateway.writeItems('more.yaml', `kind: Script\nname: claimed\nbody: file${keyItem('wanted')}`);
    const read = () => robot.send('GET', itemPath('Script', 'claimed'));
    await until('the file', async () => (await read()).json.item.body === 'file');
    const [{ requestId, ...entry }, ...older] = await history('name=claimed');
    expect(older).toHaveLength(1);
    expect(entry).toMatchObject({
      reason: 'replacedByFile',
      by: { line: 1 },
      fields: { body: { before: 'api', after: 'file' } },
    });
    await gateway.audit(requestId, 'itemChanged');
    rmSync(join(gateway.itemsDir, 'more.yaml'));
    await until('the removal', async () => (await read()).status === 404);
    expect((await robot.get(itemPath('ApiKey', 'yielding'))).item.enabled).toBe(false);
  });
});

describe('apply', () => {
  const policy = { kind: 'Policy', name: 'applied', allowedCommands: ['Get-Date'] };
  const key = {
    kind: 'ApiKey',
    name: 'applied',
    accessKeyId: 'applied',
    policy: 'applied',
    impersonateUser: 'k',
  };
  const apply = (body) => robot.send('POST', '/v1/apply', body);

  test('makes all changes or none, and a dry run none', async () => {
    expect(fieldsOf(await apply({ items: [policy, { ...key, enabled: 3 }, policy, 7] }))).toEqual([
      'items[1].enabled',
      'items[2].name',
      'items[3]',
    ]);
    const dry = (await apply({ items: [policy, key], dryRun: true })).json;
    expect(dry.created).toEqual([policy, key].map(({ kind, name }) => ({ kind, name })));
    expect(dry.access).toEqual([
      {
        who: ['key:applied'],
        gains: expect.arrayContaining([{ area: 'command', what: 'Get-Date' }]),
        loses: [],
      },
    ]);
    expect(await history('name=applied')).toEqual([]);

    const { created } = (await apply({ items: [policy, key] })).json;
    expect(await (await keyClient('applied', created[1].sharedSecret)).status()).toBe(200);
    expect((await apply({ items: [{ ...policy, timeoutSeconds: 5 }, key] })).json).toMatchObject({
      changed: [{ kind: 'Policy', fields: ['timeoutSeconds'] }],
      unchanged: [{ kind: 'ApiKey' }],
    });
  });

  test('the last administrator stays', async () => {
    await robot.create('Role', 'chiefs', { roles: ['Administrator'] });
    expect((await robot.edit('Identity', 'admin', { roles: ['chiefs'] })).status).toBe(200);
    const refused = [
      await robot.remove('Identity', 'admin'),
      await robot.edit('Identity', 'admin', { enabled: false }),
      await robot.edit('Identity', 'admin', { roles: ['Operator'] }),
      await robot.remove('Role', 'chiefs'),
      await robot.edit('Role', 'chiefs', { disabled: true }),
      await robot.put('Role', 'Administrator', { disabled: true }),
      await apply({ items: [], prune: true, dryRun: true }),
    ];
    expect(refused.map(outcome)).toEqual(refused.map(() => [409, 'last-administrator']));
  });

  test("prunes the API's items, but no file's", async () => {
    const kept = [{ kind: 'Identity', name: 'admin', roles: ['Administrator'] }, policy];
    const { removed } = (await apply({ items: kept, prune: true })).json;
    expect(removed).toContainEqual({ kind: 'ApiKey', name: 'applied' });
    expect((await robot.get('/v1/items/Policy')).items.map(({ item }) => item.name)).toEqual([
      'applied',
      'filed',
    ]);
  });
});
