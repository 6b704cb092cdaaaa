import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { appliedText, applyToGateway } from '../../cli/commands/items/applying.ts';
import { Offline } from '../../cli/commands/shared/offline.ts';
import { addPlaces, explain } from '../../libs/access/explain/index.ts';
import { loadItemsWithRoles } from '../../libs/access/items/index.ts';
import { sharedParser } from '../support/data-files.ts';
import { type Gateway, runPwshgate, secretFor, startGateway, writeFiles } from '../support/index.ts';
import { files, password, questions, settings, yamlOf } from './fixture.ts';

const { parser, dataFiles } = sharedParser();
let gateway: Gateway;
beforeAll(async () => {
  gateway = await startGateway({ items: files, settings });
});
afterAll(() => gateway?.stop());

async function post(as, path, body) {
  const [kind, name] = as.split(':');
  const authorization =
    kind === 'key'
      ? `Bearer ${await gateway.token({ secret: secretFor(name), keyId: name })}`
      : `Basic ${btoa(`${name}:${password}`)}`;
  const response = await fetch(gateway.url + path, {
    method: 'POST',
    headers: { authorization },
    body: JSON.stringify(body),
  });
  return { status: response.status, ...(await response.json()) };
}

const cli = (args, env = { PWSHGATE_USER: 'root', PWSHGATE_PASSWORD: password }) =>
  runPwshgate([...args, '--url', gateway.url], { cwd: gateway.folder, env });

test('explain agrees with a run on generated cases, offline and on the gateway', async () => {
  const { context, origins } = await new Offline(
    { items: gateway.itemsDir, config: gateway.settingsFile },
    parser,
  ).context();
  const codes = new Set();
  const invalid = [{ script: 'gci (' }, { name: 'gone' }, { script: ' ' }].map((wish) => ({
    as: 'key:plain',
    ...wish,
  }));
  for (const [index, { as, ...wish }] of [...questions(24, 11), ...invalid].entries()) {
    const label = JSON.stringify([as, wish]);
    const question = { as, ...wish, decisionOnly: index % 12 > 0 };
    const [run, offline] = await Promise.all([post(as, '/v1/runs', wish), explain(context, question)]);
    expect(offline.code, label).toBe(run.code);
    if (run.command) expect(offline.refusals[0], label).toMatchObject({ what: run.command, line: run.line });
    await addPlaces(offline, origins);
    expect(await post('identity:root', '/v1/explain', question), label).toEqual({ status: 200, ...offline });
    codes.add(run.code);
  }
  expect([...codes]).toEqual(
    expect.arrayContaining([undefined, 'policy-blocked', 'command-blocked', 'access-denied']),
  );
});

test('a caller may ask about itself only, and learns no file', async () => {
  const own = await post('key:plain', '/v1/explain', { script: 'gci' });
  expect(own).toMatchObject({ decision: 'refused', who: 'key:plain', refusals: [{ what: 'Get-ChildItem' }] });
  expect(JSON.stringify(own)).not.toMatch(/items\.yaml|key:both/);
  for (const who of [{ as: 'jea' }, { as: 'nobody' }, { claims: {} }])
    expect(await post('identity:ada', '/v1/explain', { ...who, script: '1' })).toMatchObject({ status: 403 });
  for (const wrong of [
    {},
    { script: '1', name: 'daily' },
    { script: 1 },
    { script: '1', ass: 'x' },
    { script: '1', as: 'x' },
  ])
    expect(await post('identity:root', '/v1/explain', wrong)).toMatchObject({ status: 400 });
});

test('a suggested policy, once applied, runs its script; and export then apply changes nothing', async () => {
  const script =
    "Set-Content a.txt 'hi'; (gci | % Name) + (gc a.txt) + @(gci env:).Count.ToString().Substring(0, 0)";
  const { policy } = await post('identity:root', '/v1/explain/policy', {
    name: 'job',
    scripts: [{ file: 'a', text: script }],
  });
  const key = {
    kind: 'ApiKey',
    name: 'job',
    accessKeyId: 'job',
    sharedSecret: secretFor('job'),
    policy: 'job',
    impersonateUser: 'job',
  };
  writeFiles(gateway.folder, { 'new.yaml': yamlOf([policy, key]) });

  writeFiles(gateway.folder, { password: `${password}\n` });
  const apply = (file, options) =>
    applyToGateway(new Offline({}, parser), join(gateway.folder, file), {
      url: gateway.url,
      user: 'root',
      passwordFile: join(gateway.folder, 'password'),
      ...options,
    });
  expect(appliedText(await apply('new.yaml', { dryRun: true }))).toMatch(
    /key:job\n.*being let in.*\n.*gains command: ForEach-Object, /,
  );
  expect(await post('key:job', '/v1/runs', { script })).toMatchObject({ status: 401 });
  expect(await cli(['apply', 'new.yaml', '--fail-on-change'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('2 created'),
  });
  expect(await post('key:job', '/v1/runs', { script })).toMatchObject({ output: ['a.txthi'], errors: [] });

  const { stdout: exported } = await cli(['export']);
  for (const secret of [password, secretFor('job'), secretFor('plain'), 'scrypt'])
    expect(exported).not.toContain(secret);
  writeFiles(gateway.folder, { 'export.yaml': exported });
  const { findings, items } = await loadItemsWithRoles(join(gateway.folder, 'export.yaml'), dataFiles);
  expect(findings.filter(({ severity }) => severity === 'error')).toEqual([]);
  expect(await apply('export.yaml', { prune: true })).toMatchObject({
    created: [],
    changed: [],
    removed: [],
    unchanged: { length: 20 },
  });
  expect(items).toHaveLength(20);
});

test('the commands log in by a password file, and give their exit codes', async () => {
  writeFiles(gateway.folder, {
    password: `${password}\n`,
    'none/.keep': '',
    'scripted.yaml': yamlOf([
      { kind: 'Role', name: 'Execute', policyScript: "param($User) $User.HasClaim('a', 'b')" },
      { kind: 'Script', name: 's', body: '1' },
    ]),
    'claims.yaml':
      'cases: [{claims: {a: b}, stored: s, expect: allowed}, {claims: {a: c}, stored: s, expect: allowed}]',
  });
  const [run, explained, empty, scripted] = await Promise.all([
    cli(['run', '--user', 'ada', '--password-file', 'password', '-c', 'gci'], {}),
    cli(['explain', '--as', 'plain', 'weekly']),
    cli(['test', 'none']),
    runPwshgate(['test', 'claims.yaml', '--items', 'scripted.yaml'], { cwd: gateway.folder }),
  ]);
  expect(run).toMatchObject({ code: 3, stderr: expect.stringContaining('policy-blocked') });
  expect(explained).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(/items\.yaml:\d+: Add weekly to approvedScripts/),
  });
  expect(empty).toMatchObject({ code: 1, stderr: expect.stringContaining('no cases') });
  expect(scripted).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^ok .*\nFAIL {2}claims.yaml:1.*1 passed, 1 failed/s),
  });
});
