import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { grantOnlyComputes, runspaceRights, scriptOnlyComputes } from '../../libs/grant/index.ts';
import { type Gateway, keyItem, startGateway, tempFolder, until } from '../support/index.ts';
import { Layers } from './layers.ts';

const computing =
  'Get-Date Select-Object Sort-Object Where-Object ForEach-Object Group-Object Compare-Object Format-Table'.split(
    ' ',
  );

describe('which work may share a process', () => {
  let layers: Layers;
  beforeAll(async () => {
    layers = await Layers.start();
  });
  afterAll(() => layers?.stop());
  const onlyComputes = async (script: string) => {
    const rulebook = layers.rulebookOf({ allowedCommands: computing });
    return scriptOnlyComputes(rulebook, (await layers.facts(script, rulebook)).facts);
  };

  it.each([
    'Get-Date | Select-Object Year | ConvertTo-Json',
    'param([ValidateRange(1, 9)][int] $n = 3) function f($x) { $x * 2 }; 1..$n | % { f $_ } | sort -Descending',
    "$words = 'a,b'.Split(','); $words[0].ToUpper(); $words.Where({ $_ }).ForEach({ $_.Length })",
    "$h = @{ a = 1 }; $h.a; $h += @{ b = 2 }; [datetime]::UtcNow.AddDays(1); [DayOfWeek]::Monday; [xml]'<a/>'",
    '1 | ForEach-Object -Begin { 1 } -Process { 2 } -End { 3 }',
  ])('%s does', async (script) => expect(await onlyComputes(script)).toBe(true));

  it.each([
    "$x['k'] = 1",
    '$x.k = 1',
    '$x.k++',
    '$x[0] += 1',
    '$a, $x.k = 1, 2',
    '($x.k) = 1',
    '[int] $x.k = 1',
    '$x.k ??= 1',
    '($x)?.k = 1',
    '"$($x.k = 1)"',
    "$x.Add('k', 1)",
    '($x)?.Clear()',
    '$x.SetValue(1, 0)',
    "$x.Remove('k')",
    "$x.Insert(0, 'k', 1)",
    "$x.ForEach('k', 1)",
    '$x | ForEach-Object Clear',
    '$x | % $name',
    '$x | foreach -MemberName { Clear }',
    '$x | Microsoft.PowerShell.Core\\ForEach-Object Clear',
    '[array]::Reverse($x)',
    '[regex]::CacheSize',
    '[cultureinfo]::CurrentCulture',
    'Write-Output 1 -OutVariable +x',
    'Write-Output 1 -ov:+x',
    'Write-Output 1 –OutV +x',
    'Write-Error 1 -ErrorVariable +x',
    '& { [CmdletBinding()] param() 1 } -pv x',
    'Write-Output @more',
    'Write-Output @args',
    "$global:psdefaultparametervalues = @{ '*:OutVariable' = '+x' }",
    'param($PSDefaultParameterValues)',
    '[ValidateScript({ 1 })] $null = 1',
    '$env:X = 1',
    '1 > file',
    'function f { $x.k = 1 }',
    'param([ValidateScript({ $x.k = 1 })] $a)',
  ])('%s does not', async (script) => expect(await onlyComputes(script)).toBe(false));

  it.each([
    [{}, true],
    [{ allowedCommands: [...computing, 'Add-Member'] }, false],
    [{ allowedCommands: ['Get-Random'] }, false],
    [{ allowedCommands: ['Get-*'] }, false],
    [{ allowedCommands: ['ls'] }, false],
    [{ fullLanguage: true }, false],
    [{ modules: ['Microsoft.PowerShell.Archive'] }, false],
    [{ sandbox: 'host' }, false],
    [{ sandbox: { network: true } }, false],
    [{ sandbox: { read: ['/srv'], write: [] } }, false],
    [{ stored: true }, false],
  ])('under a policy with %j: %s', ({ stored, ...fields }: { stored?: boolean }, expected) => {
    const rulebook = layers.rulebookOf({ allowedCommands: computing, ...fields }, stored);
    expect(grantOnlyComputes(rulebook, runspaceRights(rulebook))).toBe(expected);
  });
});

describe('callers under one grant', () => {
  const policy = (name: string, more = {}) =>
    `${JSON.stringify({ kind: 'Policy', name, allowedCommands: computing, ...more })}\n`;
  const items = [
    policy('computing'),
    ...['a', 'b'].map((name) => keyItem(name, { policy: 'computing' })),
    '---\n',
    policy('other'),
    keyItem('other', { policy: 'other' }),
    '---\n',
    policy('reading', { sandbox: { read: [tempFolder()] } }),
    ...['c', 'd'].map((name) => keyItem(name, { policy: 'reading' })),
  ].join('');
  // An address, which differs from one process to the next.
  const whichProcess = '"$([int].TypeHandle.Value)"';
  let gateway: Gateway;
  beforeAll(async () => {
    gateway = await startGateway({ items });
  });
  afterAll(() => gateway?.stop());
  const processOf = async (key: string, more = '', fields = {}) => {
    const { body } = await gateway.run(key, { script: `${whichProcess}; ${more}`, ...fields });
    expect(body.output[0]).toMatch(/^\d{6,}$/);
    return body.output[0];
  };

  it('share a process only for scripts that only compute', async () => {
    const shared = await processOf('a');
    expect(await processOf('b')).toBe(shared);
    const own = await Promise.all([
      processOf('a', "$PSVersionTable['k'] = 1"),
      processOf('b', "$PSVersionTable['k'] = 1"),
      processOf('a', '', { session: 'mine' }),
      processOf('other'),
      processOf('c'),
      processOf('d'),
    ]);
    expect(new Set([shared, ...own]).size).toBe(7);
  });

  it("find nothing there of each other's calls", async () => {
    const shared = await processOf('a');
    const variables = `ErrorActionPreference VerbosePreference OFS FormatEnumerationLimit OutputEncoding PSStyle PSVersionTable
      PSCulture PSEmailServer PSSessionOption RemotingPolicy Error Matches LASTEXITCODE params secret args PWD true null`;
    const look = [
      ...variables.split(/\s+/).map((name) => `$${name}`),
      ...['[int]', "'text'", '(& {})', '[DayOfWeek]::Monday', '[string]::Empty', '$PSVersionTable.PSVersion'],
    ]
      .map(
        (value) =>
          `ConvertTo-Json -Depth 2 -WarningAction Ignore @((${value}), (${value}).psobject.Properties.Name, (${value}).Left)[(${value} -is [type] ? 1 : 0)..2]`,
      )
      .concat(
        "if (0) { function Left {} }; try { Left } catch { 'no function' }",
        "'{0:N1}' -f 1.5",
        "'{0:D}' -f [datetime]'2020-01-02' | Out-String",
      )
      .join('\n');
    const seenBy = async (key: string) => (await gateway.run(key, `${whichProcess}\n${look}`)).body;
    const { output: fresh, errors, detail } = await seenBy('b');
    expect([detail, errors, fresh?.[0]]).toEqual([undefined, [], shared]);

    const marked = (value: string) =>
      `@{ Left = 'secret'; It = ${value} } | Select-Object Left -ExpandProperty It | Out-Null`;
    const attempts = [
      "$global:secret = 'secret'; function global:Left { 'secret' }; $global:OFS = 'secret'; $PSEmailServer = 'secret'",
      "$global:ErrorActionPreference = 'Ignore'; $global:FormatEnumerationLimit = 1; $LASTEXITCODE = 7; $null = 'secret'",
      "'secret' -match '(s.*)'; Write-Error secret; Write-Warning secret; Write-Host secret; throw 'secret'",
      "trap { exit 3 }; 'secret' | Format-Table | Out-Default; 1 / 0",
      ...[
        '$PSVersionTable',
        '$PSVersionTable.PSVersion',
        '$PSStyle',
        '$OutputEncoding',
        '[int]',
        '$true',
        '[string]::Empty',
        '(& {})',
      ].map(marked),
      'Compare-Object $PSStyle $OutputEncoding -PassThru | Out-Null',
    ];
    for (const attempt of attempts) {
      expect([attempt, await processOf('a', attempt, { arguments: { secret: 'secret' } })]).toEqual([
        attempt,
        shared,
      ]);
      expect([attempt, (await seenBy('b')).output]).toEqual([attempt, fresh]);
    }
    // Within one call the same look does see these, so it could see one that was left.
    for (const attempt of [attempts[0], attempts.at(-1)]) {
      const { output } = (await gateway.run('a', `${whichProcess}\n${attempt}\n${look}`)).body;
      expect(output.join()).toMatch(/secret|SideIndicator/);
    }
  });

  it('each get their own answer when they call at once', async () => {
    const keys = Array.from({ length: 60 }, (_, n) => (n % 2 ? 'a' : 'b'));
    const answers = await Promise.all(
      keys.map((key, n) =>
        gateway.run(key, { script: '$global:seen += "$($params.n) "; $seen', arguments: { n } }),
      ),
    );
    expect(answers.map(({ body }) => body.output)).toEqual(keys.map((_, n) => [`${n} `]));
  });

  it('have a process each with executor.shareWorkers off', async () => {
    const executor = await gateway.serve('executor', {
      PWSHGATE_EXECUTOR_SHARE_WORKERS: 'false',
      PWSHGATE_EXECUTOR_POOL: 'apart',
    });
    gateway.writeItems(
      'apart.yaml',
      [
        policy('apart', { pool: 'apart' }),
        ...['e', 'f'].map((name) => keyItem(name, { policy: 'apart' })),
      ].join(''),
    );
    await until('the new keys', async () => (await gateway.run('e', '1')).status === 200);
    expect(await processOf('e')).not.toBe(await processOf('f'));
    await executor.stop();
  });
});
