import { hash, randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createLog } from '../../libs/base/service/index.ts';
import { Connection, ScriptFileStore } from '../../libs/bus/index.ts';
import { IncludedFiles, unusedLifeMs } from '../../services/policy/parts/included-files.ts';
import {
  type Gateway,
  keyItem,
  runPwshgate,
  startGateway,
  tempFolder,
  until,
  writeFiles,
} from '../support/index.ts';
import { basic, Client, itemPath } from './client.ts';
import { credentialLine } from './fixture.ts';

const big = randomBytes(16 << 20);
const policy = (...approved) =>
  `kind: Policy\nname: p\napprovedScripts: ${JSON.stringify(['big', 'sent', 'climbs', ...approved])}\nfullLanguage: true`;
const items = {
  'items.yaml': `kind: Script\nname: s\nfile: jobs/run.ps1\ninclude: [../lib]\n${keyItem('k', { policy: 'p' })}`,
  'policy.yaml': policy('s'),
  'jobs/run.ps1':
    'using module ../lib/Kinds.psm1\nparam([int]$N)\n. $PSScriptRoot\\..\\lib\\a.ps1\nGet-Own; [Kind]::B.ToString()',
  'lib/Kinds.psm1': 'enum Kind { A; B }',
  'lib/a.ps1': "function Get-Own { 'one' }",
  'big.yaml': 'kind: Script\nname: big\nbody: (Get-FileHash $PSScriptRoot/big.bin).Hash\ninclude: big.bin',
  'big.bin': big,
  'held.yaml': `kind: Script\nname: joined\nbody: . (Join-Path $PSScriptRoot own.ps1); Get-Own
files: [{path: own.ps1, body: 'function Get-Own { 7 }'}]
---\nkind: Policy\nname: held\napprovedScripts: [joined]${keyItem('held', { policy: 'held' })}`,
  'climbs.yaml': 'kind: Script\nname: climbs\nfile: tools/daily/climb.ps1\ninclude: [note.txt, ../top.txt]',
  'tools/daily/climb.ps1':
    '[IO.File]::ReadAllText("$PSScriptRoot/../../tools/daily/note.txt"); [IO.File]::ReadAllText("$PSScriptRoot/../../tools/top.txt")',
  'tools/daily/note.txt': 'note',
  'tools/top.txt': 'top',
};
let gateway: Gateway;
let admin: Client;

beforeAll(async () => {
  gateway = await startGateway({
    items,
    settings: { services: { restfulv2: { allowedCommands: ['Get-FileHash'] } } },
  });
  const [[, password]] = gateway.log().matchAll(credentialLine);
  admin = await new Client(gateway.url, basic('admin', password)).delegate();
});
afterAll(() => gateway?.stop());

const run = async (name) => (await gateway.run('k', { name })).body;
const pwshgate = (...args) =>
  runPwshgate([...args, '--url', gateway.url], { env: { PWSHGATE_TOKEN: admin.granted.token } });

test('16 MiB reach the run byte for byte', async () => {
  expect(await run('big')).toMatchObject({ output: [hash('sha256', big).toUpperCase()] });
  rmSync(join(gateway.itemsDir, 'big.yaml'));
});

test('a constrained run has the unlisted Join-Path that the gate let pass', async () => {
  expect((await gateway.run('held', { name: 'joined' })).body).toMatchObject({ output: [7], errors: [] });
});

test('the folders above a script keep their names', async () => {
  expect(await run('climbs')).toMatchObject({ output: ['note', 'top'], errors: [] });
});

test('a change, addition or removal applies when saved, is gated, and counts in a pin', async () => {
  expect(await run('s')).toMatchObject({ output: ['one', 'B'] });
  const pin = (await pwshgate('pin', 's')).stdout.trim();
  const described = await admin.get('/v1/scripts/s');
  expect(described).toMatchObject({ sha256: pin, parameters: { properties: { N: { type: 'integer' } } } });
  expect((await runPwshgate(['pin', 's', '--items', gateway.itemsDir])).stdout).toBe(`${pin}\n`);

  gateway.writeItems('lib/a.ps1', "function Get-Own { 'two' }");
  await until('the change', async () => (await run('s')).output?.[0] === 'two');
  gateway.writeItems('lib/new/b.ps1', '\nGet-Date');
  await until('the addition', async () => (await run('s')).code === 'command-blocked');
  expect((await run('s')).detail).toContain(
    'Get-Date at line 2, column 1 of the included file ../lib/new/b.ps1',
  );
  const { json: explained } = await admin.send('POST', '/v1/explain', { as: 'key:k', name: 's' });
  expect(explained).toMatchObject({ code: 'command-blocked', refusals: [{ file: '../lib/new/b.ps1' }] });

  rmSync(join(gateway.itemsDir, 'lib/new'), { recursive: true });
  gateway.writeItems('policy.yaml', policy({ name: 's', sha256: pin }));
  await until('the pin', async () => (await run('s')).code === 'script-changed');
  gateway.writeItems('lib/a.ps1', items['lib/a.ps1']);
  await until('the pinned files', async () => (await run('s')).output?.[0] === 'one');
  const { items: history } = await admin.get('/v1/history?kind=Script&name=s');
  expect(Object.keys(history[0].fields)).toEqual(['includedFiles']);
});

test('apply, an edit and export keep every byte', async () => {
  const folder = tempFolder();
  const files = {
    'a.bin': randomBytes(600_000),
    empty: '',
    blank: ' \n',
    'b.txt': ' a\n\n\tb \n\n',
    'c.txt': 'ä\r\n',
  };
  writeFiles(join(folder, 'data'), files);
  writeFiles(folder, {
    'Send.ps1': '(Get-FileHash $PSScriptRoot/data/a.bin).Hash; $MyInvocation.MyCommand.Name',
    'a.yaml': ['sent', 'twin']
      .map((name) => `kind: Script\nname: ${name}\nfile: Send.ps1\ninclude: data\n`)
      .join('---\n'),
  });
  expect(await pwshgate('apply', folder)).toMatchObject({ code: 0, stderr: '' });
  expect((await admin.edit('Script', 'sent', { description: 'edited' })).status).toBe(200);
  expect(await run('sent')).toMatchObject({
    output: [hash('sha256', files['a.bin']).toUpperCase(), 'Send.ps1'],
  });
  const { item, pin } = await admin.get(itemPath('Script', 'sent'));
  expect(await admin.get(`/v1/script-files/${item.includedFiles[0].sha256}`)).toMatchObject({
    size: 600_000,
  });

  writeFiles(folder, { 'out/all.yaml': (await pwshgate('export')).stdout });
  const exported = join(folder, 'out');
  expect((await runPwshgate(['pin', 'sent', '--items', exported])).stdout).toBe(`${pin}\n`);
  expect(await pwshgate('apply', exported, '--dry-run', '--fail-on-change')).toMatchObject({ code: 0 });
});

test.each([
  [{ include: ['lib/a.ps1'] }, 'include'],
  [{ includedFiles: [{ path: 'a', sha256: 'a'.repeat(64), size: 1 }] }, 'includedFiles'],
  [{ files: [{ path: 'a/../../b', body: '1' }] }, 'files'],
  [{ folder: 'a/../../b' }, 'folder'],
  [{ fileSha256: 'a'.repeat(64) }, 'fileSha256'],
])('a request with %j is refused', async (fields, field) => {
  const { json } = await admin.put('Script', 'bad', { body: '1', ...fields });
  expect(json.faults).toMatchObject([{ field }]);
});

test('only policy writes contents, and it removes one only after it was unused for long', async () => {
  const storeOf = async (user) => {
    const { url, passwords } = gateway.nats;
    const connection = await Connection.open(
      user,
      { urls: [url], password: passwords[user] },
      createLog(user, 'silent'),
    );
    onTestFinished(() => connection.close());
    return new ScriptFileStore(connection);
  };
  const [store, ofExecutor] = [await storeOf('policy'), await storeOf('executor')];
  const file = { path: 'a', sha256: hash('sha256', 'a'), size: 1 };
  const contents = new Map([[file.sha256, Buffer.from('a')]]);
  await expect(ofExecutor.write(contents)).rejects.toThrow();
  await store.write(contents);
  expect(`${await ofExecutor.read(file)}`).toBe('a');

  const included = new IncludedFiles(store);
  const isExpired = async (now) => (await included.expired(() => new Map(), now)).includes(file.sha256);
  expect([await isExpired(0), await isExpired(unusedLifeMs)]).toEqual([false, false]);
  included.noteItems(new Map([['s', { item: { kind: 'Script', includedFiles: [file] } }]]));
  expect([await isExpired(unusedLifeMs + 1), await isExpired(3 * unusedLifeMs)]).toEqual([false, true]);
  await store.remove(file.sha256);
  await expect(ofExecutor.read(file)).rejects.toThrow('missing');
});
