import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type Gateway, keyItem, startGateway } from '../support/index.ts';

const computing =
  'Get-Date Select-Object Sort-Object Where-Object ForEach-Object Group-Object Compare-Object Format-Table ConvertTo-Csv'.split(
    ' ',
  );

describe('callers under one grant', () => {
  const items = [
    `${JSON.stringify({ kind: 'Policy', name: 'computing', allowedCommands: computing })}\n`,
    ...['a', 'b'].map((name) => keyItem(name, { policy: 'computing' })),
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

  it('never share a process', async () => {
    const own = await processOf('a');
    expect(await processOf('b')).not.toBe(own);
    expect(await processOf('a')).toBe(own);
  });

  it("cannot put a member on an object that is in another's result", async () => {
    const empty = "1 | Select-Object @{n='a';e={}}";
    const seenByB = async () => (await gateway.run('b', `${empty} | ConvertTo-Csv`)).body.output;
    const before = await seenByB();
    expect(before[0]).toBe('"a"');
    const marking = await gateway.run(
      'a',
      `${empty} | Select-Object @{n='note';e={'FROM-A'}} -ExpandProperty a`,
    );
    expect(marking.status).toBe(200);
    expect(await seenByB()).toEqual(before);
  });

  it('find nothing of their own earlier calls', async () => {
    const own = await processOf('b');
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
    expect([detail, errors, fresh?.[0]]).toEqual([undefined, [], own]);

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
      expect([attempt, await processOf('b', attempt, { arguments: { secret: 'secret' } })]).toEqual([
        attempt,
        own,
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
});
