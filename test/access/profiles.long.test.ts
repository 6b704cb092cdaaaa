import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { call } from '../http/call.ts';
import {
  type Gateway,
  keyItem,
  secretFor,
  startGateway,
  tempFolder,
  until,
  writeFiles,
} from '../support/index.ts';

const folder = tempFolder();
const [data, content, modules] = ['data', 'content', 'modules'].map((name) => join(folder, name));
const secret = join(data, 'secret');
const legacySecret = secretFor('the legacy secret');

const documents = (...items) => items.map((item) => `\n---\n${stringify(item)}`).join('');
const items = [
  documents(
    {
      kind: 'Policy',
      name: 'files',
      fullLanguage: true,
      sandbox: { write: [data] },
      approvedScripts: ['trusted', 'other', 'elsewhere'],
    },
    { kind: 'Policy', name: 'few', allowedCommands: ['Get-Date', 'Remove-Item', join(folder, 'tool.ps1')] },
    { kind: 'RoleCapability', name: 'role', file: join(folder, 'Role.psrc') },
    { kind: 'Policy', name: 'role', capabilities: ['role'] },
    { kind: 'ProfileOverride', name: 'secret', baseProfile: 'read-only', additionalBlockedPaths: [secret] },
    {
      kind: 'Script',
      name: 'trusted',
      body: `(New-Item ${data}/made -Force).Name; Get-Content ${secret}/s.txt`,
    },
    ...['other', 'elsewhere', 'unapproved'].map((name) => ({ kind: 'Script', name, body: '1' })),
    { kind: 'TrustedScript', name: 'all', scripts: ['trusted', 'unapproved'] },
    { kind: 'TrustedScript', name: 'editors', scripts: ['elsewhere'], allowedProfiles: ['content-editor'] },
    { kind: 'TrustedScript', name: 'off', scripts: ['other'], enabled: false },
  ),
  keyItem('reader', { policy: 'files', profile: 'read-only' }),
  keyItem('both', { policy: 'few', profile: 'read-only' }),
  keyItem('few', { policy: 'few', profile: 'unrestricted' }),
  keyItem('role-reader', { policy: 'role', profile: 'read-only' }),
  keyItem('editor', { profile: 'content-editor' }),
  keyItem('strict', { profile: 'read-only-strict' }),
  keyItem('watched', { policy: 'files', profile: 'watch' }),
  keyItem('open', { policy: 'files', profile: 'open' }),
  keyItem('by-service', { policy: 'files' }),
].join('');

const profiles = {
  watch: { blockedKinds: ['writing'], blockedPaths: [secret], enforcement: 'Audit' },
  open: {
    fullLanguage: true,
    blockedCommands: ['Stop-*', 'del', 'Write-*', 'Write-Host'],
    allowedPrograms: ['uname'],
    modules: ['Zones'],
    blockedPaths: [secret],
  },
  service: { allowedCommands: ['Get-Date', 'Zones\\Get-*'] },
};

let gateway: Gateway;
beforeAll(async () => {
  writeFiles(folder, {
    'data/open/o.txt': 'open',
    'data/secret/s.txt': 'the secret',
    'data/secret-not/n.txt': 'near',
    'tool.ps1': "'tool'",
    'Role.psrc': `@{ VisibleFunctions = 'Get-*'; FunctionDefinitions =
      @{ Name = 'Get-Changed'; ScriptBlock = { [CmdletBinding(SupportsShouldProcess)] param() } },
      @{ Name = 'Get-Saved'; ScriptBlock = { param([switch] $Force, $OutFile) } } }`,
    'content/page.txt': 'page',
    'modules/Zones/Zones.psm1': `
      function Get-Zone($Name, $OutFile) { "zone $Name" }
      function Get-Reset { [CmdletBinding(SupportsShouldProcess)] param() 'reset' }
      function Get-Report([Alias('OutFile')] $FilePath) { }
      function Format-Disk { 'formatted' }
      function Read-Anything($Path) { Get-Content $Path }
      Set-Alias zap Get-Reset`,
    'modules/Other/Other.psm1': "function Get-Other { 'other' }",
  });
  symlinkSync(secret, join(data, 'open/link'));
  const services = { remoting: { profile: 'service' } };
  const settings = {
    profiles,
    services,
    modulePaths: [modules],
    fileRoots: { Content: content, Temp: data },
    legacySharedSecret: legacySecret,
  };
  gateway = await startGateway({ items, settings });
});
afterAll(() => gateway?.stop());

const outputOf = async (key, script) => {
  const { status, body } = await gateway.run(key, script);
  expect({ status, errors: body.errors }, body.detail).toEqual({ status: 200, errors: [] });
  return body.output;
};

async function spe(token, script) {
  const authorization = `Bearer ${await gateway.token(token)}`;
  return call(gateway.url, '/-/script/script/?outputFormat=raw', {
    headers: { authorization },
    body: script,
  });
}
const scoped = (key, scope, script) => spe({ keyId: key, secret: secretFor(key), scope }, script);

describe('commands', () => {
  it.each([
    ['reader', 'Remove-Item x', 'Remove-Item'],
    ['reader', '1 | % { del x }', 'Remove-Item'],
    ['reader', 'Export-Csv x', 'Export-Csv'],
    ['reader', 'Start-Transcript', 'Start-Transcript'],
    ['reader', 'Publish-Item x', 'Publish-Item'],
    ['reader', 'iex 1', 'Invoke-Expression'],
    ['reader', 'Import-Module Zones', 'Import-Module'],
    ['reader', '1 > x', '(file redirection)'],
    ['reader', '1 | Tee-Object x', 'Tee-Object -FilePath'],
    ['reader', 'iwr http://localhost -OutF x', 'Invoke-WebRequest -OutFile'],
    ['reader', 'irm http://localhost -Method Delete', 'Invoke-RestMethod -Method'],
    ['reader', 'Get-Zone -OutFile x', 'Get-Zone -OutFile'],
    ['reader', 'zap', 'Get-Reset'],
    ['reader', 'Format-Disk', 'Format-Disk'],
    ['reader', '& ("Get-" + "Date")', '(dynamic invocation)'],
    ['reader', '/usr/bin/uname', '/usr/bin/uname'],
    ['reader', '[IO.File]::Delete("x")', '[System.IO.File]::Delete'],
    ['editor', 'New-PSSession localhost', 'New-PSSession'],
    ['editor', 'Start-Process uname', 'Start-Process'],
    ['editor', 'Compress-Archive a b', 'Compress-Archive'],
    ['strict', 'Get-Process', 'Get-Process'],
    ['open', 'Stop-Process 1', 'Stop-Process'],
    ['open', 'Remove-Item x', 'Remove-Item'],
    ['open', '$c = "Get-Date"; & $c', '(dynamic invocation)'],
    ['open', 'Enter-PSSession localhost', 'Enter-PSSession'],
    ['open', 'id', 'id'],
    ['open', 'Write-Verbose 1; Write-Host 1', 'Write-Host'],
    ['reader', 'Get-Report -FilePath x', 'Get-Report -FilePath'],
    ['role-reader', 'Get-Changed', 'Get-Changed'],
    ['role-reader', 'Get-Saved x', 'Get-Saved -OutFile'],
    ['open', 'Get-Other', 'Get-Other'],
    ['open', 'Import-Module Other', 'Import-Module -Name'],
    ['by-service', 'Format-Disk', 'Format-Disk'],
  ])('%s is refused %s', async (key, script, command) => {
    expect((await gateway.run(key, script)).body).toMatchObject({
      status: 403,
      code: 'command-blocked',
      command,
    });
  });

  it('blocks under read-only each built-in command that declares a change, but those for pipelines and jobs', async () => {
    const script = `(Get-Command -CommandType Cmdlet | ? { $_.Parameters.Keys -contains 'WhatIf' }).Name | Sort-Object`;
    expect([await outputOf('reader', script)].flat()).toEqual([
      'ForEach-Object',
      'Remove-ScriptSession',
      'Stop-ScriptSession',
    ]);
  });

  it('lets through what each profile allows, in its language mode', async () => {
    const mode = '"$($ExecutionContext.SessionState.LanguageMode)"';
    const pipeline =
      'function New-Row($n) { $n }; 2, 1 | % { New-Row $_ } | Sort-Object | Tee-Object -Variable v';
    expect(await outputOf('reader', `${pipeline}; Get-Zone a; ${mode}`)).toEqual([
      1,
      2,
      'zone a',
      'ConstrainedLanguage',
    ]);
    expect(await outputOf('open', `uname; Get-Zone b; ${mode}`)).toEqual(['Linux', 'zone b', 'FullLanguage']);
  });

  it('refuses when it binds what the text does not show', async () => {
    const hidden = await gateway.run('reader', `$p = @{ FilePath = '${data}/teed' }; 1 | Tee-Object @p`);
    expect(hidden.body.errors[0].message).toContain('Tee-Object -FilePath');
    expect(existsSync(join(data, 'teed'))).toBe(false);
    const loaded = await gateway.run('open', '$m = "Other"; Import-Module $m; @(Get-Module Other).Count');
    expect(loaded.body).toMatchObject({
      output: [0],
      errors: [{ message: expect.stringContaining('Zones') }],
    });
  });

  it("holds a request to both the key's policy and its profile", async () => {
    expect((await gateway.run('both', 'Get-Item .')).body).toMatchObject({
      code: 'policy-blocked',
      policy: 'few',
    });
    expect((await gateway.run('both', 'Remove-Item x')).body).toMatchObject({
      code: 'command-blocked',
      profile: 'read-only',
    });
  });

  it('runs a listed script file from outside the sandbox, unless a profile refuses programs', async () => {
    expect(await outputOf('few', `${folder}/tool.ps1`)).toEqual(['tool']);
    expect((await gateway.run('both', `${folder}/tool.ps1`)).body).toMatchObject({ profile: 'read-only' });
  });

  it("passes a script's own errors through", async () => {
    const { status, body } = await gateway.run('reader', 'Get-Item ./missing; 1; throw "boom"');
    expect({ status, output: body.output }).toEqual({ status: 424, output: [1] });
    expect(body.errors.map(({ message }) => message)).toEqual([expect.stringContaining('missing'), 'boom']);
  });
});

describe('resolution', () => {
  it('names the profile and the command in the headers and the audit', async () => {
    const { status, headers, id } = await scoped('reader', undefined, 'Remove-Item x');
    expect({ status, ...headers }).toMatchObject({
      status: 403,
      'x-spe-restriction': 'command-blocked',
      'x-spe-blockedcommand': 'Remove-Item',
      'x-spe-profile': 'read-only',
    });
    expect((await gateway.audit(id, 'commandBlocked')).at(-1)).toMatchObject({
      profile: 'read-only',
      command: 'Remove-Item',
    });
  });

  it("takes the service's profile for a caller that has none", async () => {
    expect((await spe({ secret: legacySecret, user: 'ada' }, 'Get-Item .')).headers['x-spe-profile']).toBe(
      'service',
    );
  });

  it.each([
    ['open', 'READ-ONLY', 'New-Item x', 'read-only'],
    ['reader', 'unrestricted', 'New-Item x', 'read-only'],
    ['reader', 'watch', 'New-Item x', 'read-only'],
    ['open', 'read-only read-only-strict', 'Get-Process', 'read-only-strict'],
  ])('lets the key %s only narrow itself with the scope %s', async (key, scope, script, profile) => {
    const { status, headers } = await scoped(key, scope, script);
    expect([status, headers['x-spe-profile']]).toEqual([403, profile]);
  });

  it('denies a scope that names no profile', async () => {
    expect((await scoped('open', 'read-only nothing', '1')).status).toBe(403);
  });
});

describe('paths', () => {
  it.each([
    `Get-Content ${secret}/s.txt`,
    `Get-Content -LiteralPath ${data}/open/../secret/s.txt`,
    `Get-Content FileSystem::${data}\\secret\\s.txt`,
    `Get-Content ${data}/open/link/s.txt`,
    `Get-Content ${data}/*/s.txt`,
    `Get-ChildItem ${data} -Recurse -FollowSymlink | % Name`,
    `Get-ChildItem ${data} -Recurse -Name`,
    `Get-ChildItem ${data} -Recurse -Include *.txt | Get-Content`,
    `Get-ChildItem ${data}/* | Get-ChildItem -File | Get-Content`,
    `Set-Location ${data}; Get-Content secret/s.txt`,
    `Select-String e -LiteralPath ${secret}/s.txt | % Line`,
    `Import-Csv -LiteralPath ${secret}/s.txt -Header a`,
    `Resolve-Path ${secret}/* | % Path`,
  ])('refuses %s with an error and an event, and goes on', async (script) => {
    const { body, requestId } = await gateway.run('reader', `${script}; 'next'`);
    expect(JSON.stringify(body.output)).not.toMatch(/the secret|s\.txt/);
    expect(body.output.at(-1)).toBe('next');
    expect(body.errors[0].message).toContain("The profile 'read-only' does not allow the path");
    expect((await gateway.audit(requestId, 'pathBlocked')).at(-1)).toMatchObject({
      profile: 'read-only',
      enforced: true,
    });
  });

  it('matches whole segments, and still lists the rest', async () => {
    const { body } = await gateway.run(
      'reader',
      `Get-ChildItem ${data} -Recurse -Filter *.txt | Get-Content | Sort-Object`,
    );
    expect(body.output).toEqual(['near', 'open']);
  });

  it("blocks the gateway's own files under read-only", async () => {
    const { body } = await gateway.run('reader', `Get-Content ${gateway.settingsFile}`);
    expect(body).toMatchObject({
      output: [],
      errors: [{ fullyQualifiedErrorId: expect.stringContaining('PathBlocked') }, {}],
    });
  });

  it('is backed by the sandbox where no provider is asked', async () => {
    const viaModule = await gateway.run(
      'reader',
      `Read-Anything ${data}/open/o.txt; Read-Anything ${secret}/s.txt`,
    );
    const viaDotnet = await gateway.run(
      'open',
      `'open/o.txt', 'secret/s.txt' | % { [IO.File]::ReadAllText("${data}/$_") }`,
    );
    expect([viaModule.body.output, viaDotnet.body.output]).toEqual([['open'], ['open']]);
  });

  it.each([
    `Copy-Item ${data}/open copied -Recurse`,
    `Copy-Item ${data} copied -Recurse`,
    `Move-Item ${secret} ${data}/moved`,
    `Rename-Item ${data}/secret-not secret`,
    `New-Item ${data}/hard -ItemType HardLink -Target ${secret}/s.txt`,
    `Set-Content ${secret}/new.txt 1`,
    `1 > ${secret}/new.txt`,
  ])('refuses to %s', async (script) => {
    const before = readdirSync(data, { recursive: true });
    const { body } = await gateway.run('open', `${script}; Test-Path copied`);
    expect(body.errors[0].message).toContain("The profile 'open' does not allow the path");
    expect([body.output, readdirSync(data, { recursive: true })]).toEqual([[false], before]);
  });

  it('mounts the content roots for content-editor, and nothing else', async () => {
    const script = `Set-Content ${content}/new.txt 1; Copy-Item ${content}/new.txt ${content}/copy.txt
      Remove-Item ${content}/new.txt; Get-ChildItem ${folder}/*/*.txt -Name; Get-ChildItem /usr`;
    const { body } = await gateway.run('editor', script);
    expect(body.output).toEqual(['copy.txt', 'page.txt']);
    expect(body.errors[0].message).toContain("does not allow the path '/usr'");
    expect(readFileSync(join(content, 'copy.txt'), 'utf8')).toBe('1\n');
  });
});

it('under Audit lets a script run, and records what would be refused', async () => {
  const { body, requestId } = await gateway.run(
    'watched',
    `(New-Item x).Name; & 'uname'; Get-Content ${secret}/s.txt`,
  );
  expect(body).toMatchObject({
    output: ['x', 'Linux', 'the secret'],
    errors: [],
    languageMode: 'ConstrainedLanguage',
  });
  const marked = (await gateway.audit(requestId, 'pathBlocked')).filter((record) => 'enforced' in record);
  expect(marked).toMatchObject([
    { action: 'commandBlocked', command: 'New-Item', profile: 'watch', enforced: false },
    { action: 'commandBlocked', command: 'uname', enforced: false },
    { action: 'pathBlocked', path: `${secret}/s.txt`, enforced: false },
  ]);
  const stored = await gateway.run('watched', { name: 'other' });
  expect(stored.body.output).toEqual([1]);
  expect((await gateway.audit(stored.requestId, 'scriptNotApproved')).at(-1)).toMatchObject({
    enforced: false,
  });
});

describe('trusted scripts', () => {
  it('run with the commands that the profile blocks, but under its path rules', async () => {
    const { body } = await gateway.run('reader', { name: 'trusted' });
    expect(body).toMatchObject({ output: ['made'], languageMode: 'ConstrainedLanguage' });
    expect(body.errors[0].message).toContain('does not allow the path');
  });

  it.each([
    ['other', 'script-not-trusted'],
    ['elsewhere', 'script-not-trusted'],
    ['unapproved', 'script-not-approved'],
  ])('do not cover %s', async (name, code) => {
    expect((await gateway.run('reader', { name })).body).toMatchObject({ status: 403, code });
  });
});

it('applies an override that is added, broken, disabled and removed while the gateway runs', async () => {
  const override = { kind: 'ProfileOverride', name: 'live', baseProfile: 'read-only-strict' };
  const changes = { additionalBlockedCommands: ['Get-Date'], additionalAllowedCommands: ['Get-Culture'] };
  const statusOf = async (script) => (await gateway.run('strict', script)).status;
  const expectStatuses = (wanted) =>
    until(
      `the statuses ${wanted}`,
      async () => `${[await statusOf('Get-Date'), await statusOf('Get-Culture | % Name')]}` === `${wanted}`,
    );

  await expectStatuses([200, 403]);
  gateway.writeItems('live.yaml', documents({ ...override, ...changes }));
  await expectStatuses([403, 200]);
  gateway.writeItems('live.yaml', `${documents({ ...override, ...changes })}: [`);
  await expectStatuses([403, 403]);
  gateway.writeItems('live.yaml', documents({ ...override, ...changes, enabled: false }));
  await expectStatuses([200, 403]);
  gateway.writeItems('live.yaml', documents({ ...override, ...changes }));
  await expectStatuses([403, 200]);
  rmSync(join(gateway.itemsDir, 'live.yaml'));
  await expectStatuses([200, 403]);
});
