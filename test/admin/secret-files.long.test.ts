// A secret's file lies in a folder that scripts read and callers download from.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { bearer } from '../http/call.ts';
import { type Gateway, keyItem, startGateway, tempFolder, until, writeFiles } from '../support/index.ts';

const folder = tempFolder();
const secretItem = `kind: Secret\nname: token\nvalueFrom:\n  file: ${folder}/token.txt\n`;
let gateway: Gateway;

beforeAll(async () => {
  writeFiles(folder, { 'token.txt': 'first-value\n', 'open.txt': 'open-text' });
  gateway = await startGateway({
    items: {
      'secret.yaml': secretItem,
      'items.yaml': [
        `{kind: Policy, name: near, fullLanguage: true, sandbox: {read: ['${folder}']}}`,
        keyItem('near', { policy: 'near', impersonateUser: 'near' }),
        '{kind: Policy, name: holder, fullLanguage: true, secrets: [token]}',
        keyItem('holder', { policy: 'holder' }),
      ].join(''),
    },
    settings: { fileRoots: { Data: folder }, services: { fileDownload: { enabled: true, users: ['near'] } } },
  });
});
afterAll(() => gateway?.stop());

async function expectHidden(): Promise<void> {
  const { body } = await gateway.run('near', `Get-Content ${folder}/*.txt -ErrorAction Ignore`);
  expect(body.output).toEqual(['open-text']);
  const headers = await bearer(gateway, 'near');
  const download = async (name: string) =>
    (await fetch(`${gateway.url}/v1/files/Data/${name}`, { headers })).status;
  expect([await download('open.txt'), await download('token.txt')]).toEqual([200, 403]);
}

test('it is hidden from sandboxes and transfers', expectHidden);

test('a changed file applies to the next run, and is still hidden', async () => {
  const holds = async (value: string) =>
    (await gateway.run('holder', `$Secret:token -ceq '${value}'`)).body.output?.[0];
  expect(await holds('first-value')).toBe(true);
  writeFiles(folder, { 'token.txt': Buffer.from('\ufeffzwëi-0012\r\n', 'utf16le') });
  await until('the new value', () => holds('zwëi-0012'));
  await expectHidden();
});

test('it stays hidden while its item is not YAML, and its policy denies', async () => {
  gateway.writeItems('secret.yaml', `${secretItem}onlyTo: [`);
  await until('the denial', async () => (await gateway.run('holder', '1')).status === 403);
  await expectHidden();
});
