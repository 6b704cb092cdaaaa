import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Gateway, keyItem, startGateway, until } from '../support/index.ts';
import { copyOfFiles } from './role-bench.ts';

const items = `
kind: RoleCapability
name: operator
file: Operator.psrc
---
kind: Policy
name: operations
capabilities: [operator]
approvedScripts: [peek]
---
kind: Policy
name: counter
capabilities: [Clerk]
---
kind: Script
name: peek
body: Get-Secret
${keyItem('operator', { policy: 'operations' })}
${keyItem('clerk', { policy: 'counter' })}
`;

const operatorRole = (format: string) => `@{
  VisibleCmdlets = 'Add-Member', 'Set-Variable', @{ Name = 'Get-Date'; Parameters = @{ Name = 'Date' }, @{ Name = 'Format'; ValidateSet = '${format}' } }
  VisibleFunctions = 'Get-First', 'Get-Shift', 'Get-Sender', 'Get-Caller'
  ScriptsToProcess = 'start.ps1'
  FunctionDefinitions = @{ Name = 'Get-Secret'; ScriptBlock = { 'the secret' } },
    @{ Name = 'Get-Sender'; ScriptBlock = { $PSSenderInfo } },
    @{ Name = 'Get-Caller'; ScriptBlock = { $PSSenderInfo.ConnectedUser; $PSSenderInfo.ApplicationArguments.CallerKind } },
    @{ Name = 'Get-First'; ScriptBlock = { param($Items) $Items | Select-Object -First 1 } }
}`;

let gateway: Gateway;

beforeAll(async () => {
  gateway = await startGateway({
    items: {
      'items.yaml': items,
      'Operator.psrc': operatorRole('yyyy'),
      'start.ps1': "function Get-Shift { 'early' }",
    },
    settings: { modulePaths: [join(copyOfFiles(), 'modules')] },
  });
});

afterAll(() => gateway?.stop());

const run = (request: string | object) => gateway.run('operator', request);
const date = (format: string) => `Get-Date -Date 2020-03-04 -Format ${format}`;
const untilStatus = (script: string, status: number) =>
  until(`${status} for ${script}`, async () => (await run(script)).status === status);

it('refuses a value in the text with 403, and a computed one when it binds', async () => {
  expect((await run(date('yyyy'))).body.output).toEqual(['2020']);
  expect(await run(date('MM'))).toMatchObject({ status: 403, body: { command: 'Get-Date -Format' } });
  const { body, requestId } = await run(`$format = 'MM'; ${date('$format')}`);
  expect(body.output).toEqual([]);
  expect(await gateway.audit(requestId, 'commandBlocked')).toContainEqual(
    expect.objectContaining({ action: 'commandBlocked', command: 'Get-Date -Format' }),
  );
});

it("gives a role's function a command that its caller lacks", async () => {
  expect((await run('Get-First 5, 6; Get-Shift')).body.output).toEqual([5, 'early']);
  expect((await run('5, 6 | Select-Object -First 1')).status).toBe(403);
});

it.each([
  '',
  "try { $PSSenderInfo = @{ ConnectedUser = 'root' } } catch {}",
  "try { Set-Variable PSSenderInfo @{ ConnectedUser = 'root' } -Force -Scope Global -ErrorAction Stop } catch {}",
  "$PSSenderInfo.ApplicationArguments['CallerKind'] = 'ldap'; $PSSenderInfo | Add-Member ConnectedUser root -Force",
  "$s = Get-Sender; $s.ApplicationArguments['CallerKind'] = 'ldap'; $s | Add-Member ConnectedUser root -Force",
])("names the true caller to a role's function, after: %s", async (attempt) => {
  const { body } = await run({ script: `${attempt}\nGet-Caller`, arguments: { PSSenderInfo: 'root' } });
  expect(body.output).toEqual(['test\\operator', 'apiKey']);
});

it('keeps a hidden function from inline and stored scripts', async () => {
  expect((await run('Get-Secret')).status).toBe(403);
  expect((await run({ name: 'peek' })).body).toMatchObject({
    output: [],
    errors: [{ message: expect.stringContaining("'Get-Secret' is not recognized") }],
  });
});

it('finds a capability by its name in a module', async () => {
  expect((await gateway.run('clerk', 'Get-Parcel')).body).toMatchObject({
    output: [{ Kilos: 2 }],
    streams: { information: [] },
  });
  expect((await gateway.run('clerk', 'Remove-Parcel')).status).toBe(403);
});

it('applies a saved change to a role file, or to a file that it loads', async () => {
  gateway.writeItems('Operator.psrc', Buffer.from(`\ufeff${operatorRole('MM')}`, 'utf16le'));
  await untilStatus(date('yyyy'), 403);
  expect((await run(date('MM'))).body.output).toEqual(['03']);
  gateway.writeItems('start.ps1', "function Get-Shift { 'late' }");
  await until('the new start-up script', async () => (await run('Get-Shift')).body.output?.[0] === 'late');
});

it.each([
  ['broken', () => gateway.writeItems('Operator.psrc', '@{ VisibleCmdlets = (Get-Date) }')],
  ['deleted', () => rmSync(join(gateway.itemsDir, 'Operator.psrc'))],
])('denies those who depend on a %s role file, until it is back', async (_, damage) => {
  expect((await run('1 + 1')).status).toBe(200);
  damage();
  await untilStatus('1 + 1', 403);
  expect((await gateway.run('clerk', '1 + 1')).status).toBe(200);
  gateway.writeItems('Operator.psrc', operatorRole('yyyy'));
  await untilStatus(date('yyyy'), 200);
});
