import { closeSync, openSync, readdirSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import {
  type Gateway,
  keyItem,
  secretFor,
  startGateway,
  tempFolder,
  until,
  writeFiles,
} from '../support/index.ts';

const legacySecret = secretFor('the legacy secret');

const items = `
kind: Policy
name: Reporting
allowedCommands: |
  Get-Date
  select
  Microsoft.PowerShell.Core\\ForEach-Object
  Get-NotInstalled
approvedScripts: [REPORTS/daily]
---
kind: Policy
name: advisory
fullLanguage: true
allowedCommands: [Get-Date]
---
kind: Policy
name: with-capability
capabilities: [nowhere]
---
kind: Policy
name: with-module
modules: [Inventory]
allowedCommands: [Get-Stock, total]
---
kind: Script
name: reports/daily
body: 3, 1, 2 | Sort-Object; "$($ExecutionContext.SessionState.LanguageMode)"
---
kind: Script
name: reports/secret
body: "'unapproved'"
${keyItem('reporter', { policy: 'reporting' })}
${keyItem('advised', { policy: 'advisory' })}
${keyItem('stock', { policy: 'with-module' })}
${keyItem('no-policy')}
${keyItem('no-user', { policy: 'reporting', impersonateUser: undefined })}
${keyItem('lost-policy', { policy: 'gone' })}
${keyItem('lost-profile', { policy: 'reporting', profile: 'gone' })}
${keyItem('lost-capability', { policy: 'with-capability' })}
${keyItem('changing', { policy: 'changing' })}
`;

const inventory = `
function Get-Rounded($Value) { [math]::Round($Value, 1) }
function Get-Stock {
    [CmdletBinding()]
    param([Parameter(Position = 0, ValueFromPipeline)] [double[]] $Weight, [switch] $Fail)
    begin { $seen = 0 }
    process { $Weight | ForEach-Object { $seen++; Get-Rounded $_ } }
    end {
        Write-Warning "saw $seen"
        if ($Fail) { throw 'out of stock' }
    }
}
function total { ($args | Measure-Object -Sum).Sum }
function Clear-Stock { 'cleared' }
Export-ModuleMember Get-Stock, total, Clear-Stock
`;

async function asLegacy(gateway: Gateway, user: string, body: object) {
  const token = await gateway.token({ secret: legacySecret, user });
  const response = await fetch(`${gateway.url}/v1/runs`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  return {
    status: response.status,
    requestId: response.headers.get('x-request-id'),
    body: await response.json(),
  };
}

describe('with every service on', () => {
  let gateway: Gateway;
  beforeAll(async () => {
    const modules = tempFolder();
    writeFiles(modules, { 'Inventory/Inventory.psm1': inventory });
    gateway = await startGateway({
      items,
      settings: { legacySharedSecret: legacySecret, modulePaths: [modules] },
    });
  });
  afterAll(() => gateway?.stop());

  it.each([
    ['a listed command', "Get-Date '2020-02-03' -Format yyyy", ['2020']],
    ['a command listed by its alias', '1, 2 | Select-Object -Last 1', [2]],
    ['an alias of a command listed with its module', '1 | % { $_ + 1 }', [2]],
    ['a module-qualified name', "microsoft.powershell.utility\\GET-DATE '2020-02-03' -Format MM", ['02']],
    ['what is always allowed', 'Write-Output 1 | ConvertTo-Json', ['1']],
    ['its own function', 'function Get-Twice($n) { $n * 2 }; Get-Twice 4', [8]],
    ['a literal block', '& { 5 }', [5]],
  ])('runs %s', async (_name, script, output) => {
    expect((await gateway.run('reporter', script)).body).toMatchObject({
      output,
      errors: [],
      languageMode: 'ConstrainedLanguage',
    });
  });

  it.each([
    ["'ok'\n  Get-Process", 'Get-Process', 2, 3],
    ['function f { "$(if (1) { gps })" }', 'Get-Process', 1, 26],
    ['Elsewhere\\Get-Date', 'Elsewhere\\Get-Date', 1, 1],
    ["$c = 'Get-Date'; & $c", '(dynamic invocation)', 1, 18],
  ])('refuses %j, and says what and where', async (script, command, line, column) => {
    const { status, body } = await gateway.run('reporter', script);
    expect(status).toBe(403);
    expect(body).toMatchObject({ code: 'policy-blocked', policy: 'Reporting', command, line, column });
  });

  it('lets a listed command that is not installed fail when it runs, after a warning at load', async () => {
    const { status, body } = await gateway.run('reporter', "Get-NotInstalled; 'after'");
    expect([status, body.output, body.errors[0].fullyQualifiedErrorId]).toEqual([
      200,
      ['after'],
      'CommandNotFoundException',
    ]);
    await until('the warning', () => /Get-NotInstalled.* is not installed/.test(gateway.log()));
  });

  it('reports a syntax error without running the rest', async () => {
    const { status, body } = await gateway.run('reporter', "'first'\n1 +");
    expect([status, body.code, body.output, body.errors[0].invocationInfo.scriptLineNumber]).toEqual([
      424,
      'syntax-error',
      [],
      2,
    ]);
  });

  it('runs an approved script past the allowlist, in the language mode of the policy', async () => {
    expect((await gateway.run('reporter', { name: 'Reports/Daily' })).body.output).toEqual([
      1,
      2,
      3,
      'ConstrainedLanguage',
    ]);
    expect((await gateway.run('reporter', '3, 1 | Sort-Object')).status).toBe(403);
    expect((await gateway.run('reporter', { name: 'reports/secret' })).body.code).toBe('script-not-approved');
    expect((await gateway.run('reporter', { name: 'reports/none' })).status).toBe(404);
  });

  it('tells a script of its policy, but not which scripts are approved', async () => {
    expect((await gateway.run('reporter', '$RemotingPolicy')).body.output).toEqual([
      {
        Name: 'Reporting',
        FullLanguage: false,
        HasApprovedScripts: true,
        AuditLevel: 'Violations',
        AllowedCommands: [
          'Get-Date',
          'select',
          'Microsoft.PowerShell.Core\\ForEach-Object',
          'Get-NotInstalled',
        ],
      },
    ]);
    expect((await gateway.run('advised', '$RemotingPolicy')).body.output).toEqual([
      { Name: 'advisory', FullLanguage: true, HasApprovedScripts: false, AuditLevel: 'Violations' },
    ]);
  });

  it('still checks an allowlist under fullLanguage', async () => {
    expect((await gateway.run('advised', '[math]::Round(2.6)')).body.output).toEqual([3]);
    expect((await gateway.run('advised', 'Get-Process')).body.code).toBe('policy-blocked');
  });

  it("runs a module's granted commands with the rights that they need, and no others", async () => {
    const { body } = await gateway.run(
      'stock',
      '1.26, 2.5 | Get-Stock; Inventory\\Get-Stock -Wei 3.33; total 1 2',
    );
    expect(body).toMatchObject({
      output: [1.3, 2.5, 3.3, 3],
      errors: [],
      streams: { warning: ['saw 2', 'saw 1'] },
    });
    expect((await gateway.run('stock', "Get-Stock 1 -Fail; 'after'")).body).toMatchObject({
      code: 'script-failed',
      output: [1],
    });
    expect((await gateway.run('stock', 'Clear-Stock')).status).toBe(403);
  });

  it.each([
    ['no-policy', 'noPolicy'],
    ['no-user', 'noImpersonateUser'],
    ['lost-policy', 'policyMissing'],
    ['lost-profile', 'unknownProfile'],
    ['lost-capability', 'capabilityMissing'],
  ])('gives the key %s the Denied sentinel', async (key, reason) => {
    const { status, body, requestId } = await gateway.run(key, '1+1');
    expect([status, body.code]).toEqual([403, 'access-denied']);
    expect(await gateway.audit(requestId, 'apiKeyDenied')).toContainEqual(
      expect.objectContaining({ policy: 'Denied', reason }),
    );
  });

  it('gives the legacy secret the Unrestricted sentinel', async () => {
    expect((await asLegacy(gateway, 'ada', { script: '$RemotingPolicy' })).body.output).toEqual([
      { Name: 'Unrestricted', FullLanguage: true, HasApprovedScripts: false, AuditLevel: 'Standard' },
    ]);
    expect((await asLegacy(gateway, 'ada', { name: 'reports/secret' })).body.output).toEqual(['unapproved']);
  });

  it('applies changes with no restart, and denies while a file is broken or gone', async () => {
    const becomes = (code: string | undefined) =>
      until(`the answer ${code}`, async () => (await gateway.run('changing', 'Get-Date')).body.code === code);
    const policy = (commands: string) => `kind: Policy\nname: changing\nallowedCommands: [${commands}]\n`;
    const steps: [string | undefined, string | undefined][] = [
      [policy('Get-Date'), undefined],
      [policy('Get-Item'), 'policy-blocked'],
      [policy('Get-Date'), undefined],
      [`${policy('Get-Date')}  broken: [`, 'access-denied'],
      [policy('Get-Date'), undefined],
      [`${policy('Get-Date')}fullLangauge: false\n`, 'access-denied'],
      [policy('Get-Date'), undefined],
      [undefined, 'access-denied'],
    ];
    for (const [text, code] of steps) {
      if (text) gateway.writeItems('new/folder/changing.yaml', text);
      else rmSync(join(gateway.itemsDir, 'new'), { recursive: true });
      await becomes(code);
    }
    expect(gateway.log()).toMatch(/changing\.yaml:4.*fullLanguage/);
    const trail = () =>
      gateway
        .auditLog()
        .filter(({ file }) => file?.endsWith('changing.yaml'))
        .map(({ action }) => action);
    await until('the last change', () => trail().filter((action) => action === 'itemRemoved').length === 3);
    expect(new Set(trail())).toEqual(new Set(['itemCreated', 'itemChanged', 'itemRemoved', 'itemRejected']));
  });

  it('applies nothing of a file that a writer has open, and all of it once closed', async () => {
    const status = async (key) => (await gateway.run(key, '1')).status;
    const key = (name, fields = {}) =>
      keyItem(name, { policy: 'reporting', ...fields }).replace(/---\n$/, '');
    // A later change that has applied shows that the open file was seen too.
    const passRound = async (name) => {
      gateway.writeItems(`${name}.yaml`, key(name));
      await until(`the key ${name}`, async () => (await status(name)) === 200);
    };
    gateway.writeItems('slow.yaml', key('slow', { enabled: false }));
    await passRound('first');

    const file = openSync(join(gateway.itemsDir, 'slow.yaml'), 'w');
    writeSync(file, key('added') + key('slow'));
    await passRound('second');
    expect([await status('slow'), await status('added')]).toEqual([401, 401]);
    await until('the warning', () => /slow\.yaml.*open for writing/.test(gateway.log()));

    writeSync(file, 'enabled: false\n');
    await passRound('third');
    closeSync(file);
    await until('the closed file', async () => (await status('added')) === 200);
    expect(await status('slow')).toBe(401);
  });

  it('logs rules that restrict nothing, with file and line', async () => {
    gateway.writeItems('ban.yaml.txt', 'kind: Identity\nname: ada\nenabled: false\n');
    gateway.writeItems(
      'idle.yaml',
      'kind: ProfileOverride\nname: idle\nbaseProfile: read-only\nadditionalBlockedCommands:\n- gps\n- Get-Pro*\n- Get-Proces\n- Nope-*\n',
    );
    await until('the last warning', () => /idle\.yaml:8.*Nope-.*matches no installed/.test(gateway.log()));
    expect(gateway.log()).toMatch(/ban\.yaml\.txt:1.*is not read/);
    expect(gateway.log()).toMatch(/idle\.yaml:7.*Get-Proces.*matches no installed/);
    expect(gateway.log()).not.toMatch(/idle\.yaml:[56]/);
  });

  it('stores no secret in the clear', () => {
    const files = readdirSync(gateway.dataDir, { recursive: true, withFileTypes: true }).filter((entry) =>
      entry.isFile(),
    );
    const stored = files.map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1')).join();
    expect(stored).toContain('test\\\\reporter');
    expect(stored).not.toContain(secretFor('reporter'));
  });

  it('refuses a script that is too long to check, and does not blame its nesting', async () => {
    const { status, body } = await gateway.run('reporter', '$a=1+2\n'.repeat(2_000_000));
    expect([status, body.code]).toEqual([413, 'script-too-large']);
    expect(body.detail).toMatch(/too long to check/);
  });
});

describe('with services limited', () => {
  let gateway: Gateway;
  beforeAll(async () => {
    const services = {
      remoting: { allowedCommands: ['Get-Date', 'Get-Process'], users: ['TEST\\reporter', 'ada'] },
      restfulv2: { enabled: false },
    };
    gateway = await startGateway({ items, settings: { legacySharedSecret: legacySecret, services } });
  });
  afterAll(() => gateway?.stop());

  const actionsOf = async (requestId: string, last: 'commandBlocked' | 'userUnauthorized') =>
    (await gateway.audit(requestId, last)).map(({ action }) => action);

  it("holds a script to the service's allowlist and to the policy's", async () => {
    expect((await gateway.run('reporter', 'Get-Date')).status).toBe(200);
    expect((await gateway.run('reporter', 'Get-Process')).body.code).toBe('policy-blocked');
    const { body, requestId } = await gateway.run('reporter', '1 | Select-Object');
    expect(body).toMatchObject({ code: 'command-blocked', command: 'Select-Object' });
    expect(await actionsOf(requestId, 'commandBlocked')).toContain('scriptRejected');
    expect((await asLegacy(gateway, 'ada', { script: 'Get-Item /' })).body.code).toBe('command-blocked');
  });

  it('admits only the listed users', async () => {
    const { status, body, requestId } = await gateway.run('advised', '1');
    expect([status, body.code]).toEqual([403, 'user-unauthorized']);
    expect(await actionsOf(requestId, 'userUnauthorized')).not.toContain('scriptStarting');
  });

  it('refuses a service that is switched off', async () => {
    expect((await gateway.run('reporter', { name: 'reports/daily' })).body).toMatchObject({
      status: 403,
      code: 'service-disabled',
    });
  });
});
