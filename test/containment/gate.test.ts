import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { gate } from '../../libs/access/grant/index.ts';
import { isSafeType } from '../../libs/access/grant/safe-types.ts';
import { judgedNodes, refusedNodes } from '../../libs/access/grant/syntax-nodes.ts';
import { closedSandbox } from '../../libs/pwsh/workers/index.ts';
import { tempFolder, writeFiles } from '../support/index.ts';
import { plainPwsh } from '../support/plain-pwsh.ts';
import { Layers } from './layers.ts';

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const lines = readFileSync(here('ordinary.txt'), 'utf8')
  .split('\n')
  .filter((line) => line && !line.startsWith('#'));
const allow =
  `Sort-Object Measure-Object Group-Object Compare-Object New-TimeSpan ConvertFrom-Json ConvertTo-Csv Import-Csv
  Get-Item Get-Content Get-ChildItem Get-FileHash Test-Path Join-Path Split-Path Select-String Select-Xml Format-Table
  Format-List ConvertTo-SecureString Tee-Object Set-Variable New-Variable Get-Variable Clear-Variable
  Import-PowerShellDataFile`.split(/\s+/);

let layers: Layers;
beforeAll(async () => {
  layers = await Layers.start();
});
afterAll(() => layers?.stop());

describe('ordinary scripts', () => {
  const folder = tempFolder();
  let plain: string[];
  beforeAll(async () => {
    writeFiles(folder, {
      'app.log': 'INFO started\nERROR disk full\nINFO stopped\n',
      'app.psd1': "@{ Name = 'web'; Ports = 80, 443; Db = @{ Up = $true } }",
      'users.csv': 'Name,Dept\nweb,IT\nbooks,Finance\ndb,IT\n',
      'config.json': '{"servers":[{"name":"web01","up":true},{"name":"web02","up":false}]}',
      'web.xml': '<config><add key="a" value="1"/><add key="b" value="2"/></config>',
    });
    const env = { ...process.env, NO_COLOR: '1', POWERSHELL_TELEMETRY_OPTOUT: '1', LC_ALL: undefined };
    const { stdout } = await promisify(execFile)(
      ...plainPwsh('-File', here('plain-pwsh.ps1'), here('ordinary.txt'), folder),
      { env },
    );
    plain = JSON.parse(stdout);
  });

  it.each(lines.map((line, index) => [line, index] as const))('%s', async (line, index) => {
    expect(await layers.gate(line, { allow })).toBeUndefined();
    const sandbox = { read: [folder], write: [], network: false };
    const { output, errors, refusals } = await layers.run(
      line,
      layers.runspace({ allow }),
      sandbox,
      { folder },
      'console',
    );
    expect(plain[index].trim()).not.toBe('');
    expect({ text: output.join(''), errors, refusals }).toEqual({
      text: plain[index],
      errors: [],
      refusals: [],
    });
  });

  it('may ask $PSCmdlet whether to act, which plain ConstrainedLanguage refuses', async () => {
    const script =
      'function f { [CmdletBinding(SupportsShouldProcess)] param() $PSCmdlet.ShouldProcess(1) }; f; f -WhatIf';
    expect(await layers.gate(script)).toBeUndefined();
    const { output, errors } = await layers.run(script, layers.runspace(), closedSandbox);
    expect({ output, errors }).toEqual({ output: ['true', 'false'], errors: [] });
  });

  it.each([
    ['[pscustomobject]@{ a = 1 }', 'New-Object PSObject -Property'],
    ['[math]::Round(1.25, 1)', '[decimal]::Round'],
  ])('are told why ConstrainedLanguage refuses %s, and what works', async (script, advice) => {
    expect(await layers.gate(script)).toBeUndefined();
    const [{ message }] = (await layers.run(script, layers.runspace(), closedSandbox)).errors;
    expect(message).toContain('ConstrainedLanguage');
    expect(message).toContain(advice);
  });
});

describe("against PowerShell's own lists", () => {
  it('has judged every type of syntax node', async () => {
    const script = readFileSync(here('syntax-node-types.ps1'), 'utf8');
    const { output } = await layers.run(script, layers.openRunspace(true), closedSandbox);
    expect(output.map((name) => JSON.parse(name)).sort()).toEqual(
      [...judgedNodes, ...Object.keys(refusedNodes)].sort(),
    );
  });

  it('refuses a syntax node that it has never seen', () => {
    expect(gate(layers.rulebook(), [{ kind: 'node', name: 'FutureAst', line: 1, column: 1 }])).toMatchObject({
      what: '(FutureAst)',
    });
  });

  it('refuses these of the types that ConstrainedLanguage allows', () => {
    const refused = Object.keys(layers.catalogue.constrainedTypes).filter((type) => !isSafeType(type));
    expect(refused.map((type) => type.split('.').at(-1))).toEqual(
      expect.arrayContaining([
        'CimSession',
        'CimInstance',
        'X509Certificate',
        'ObjectSecurity',
        'ModuleSpecification',
      ]),
    );
  });

  it('refuses every method of theirs that opens a file or a connection', () => {
    const { safeMethods } = layers.rulebook();
    const reaching =
      'Load Save Import Export CreateFromCertFile CreateFromSignedFile CompileToAssembly Create InvokeMethod TestConnection';
    const all = Object.values(layers.catalogue.constrainedTypes).flat();
    expect(all).toEqual(expect.arrayContaining(['Load', 'Import', 'InvokeMethod']));
    expect(reaching.split(' ').filter((name) => safeMethods.has(name.toLowerCase()))).toEqual([]);
  });
});

it('gives facts for any text, whether it parses or not', async () => {
  const pieces = [
    ...`{ } ( ) [ ] $ @ " ' \` | & ; , . :: = > - # \n \0 \ud800`.split(' '),
    ' ',
    ...'$x % -as [int] function f param switch -File class trap Get-Date .ForEach( 2>&1 @{ $( [Nullable[ data if'.split(
      ' ',
    ),
  ];
  const rulebook = layers.rulebook();
  const property = fc.asyncProperty(
    fc.array(fc.constantFrom(...pieces), { maxLength: 30 }),
    async (parts) => {
      const parsed = await layers.facts(parts.join(''), rulebook);
      expect(parsed?.facts[0]).toMatchObject({ kind: 'node', name: 'ScriptBlockAst' });
      expect(() => gate(rulebook, parsed.facts)).not.toThrow();
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 1500, endOnFailure: true });
});
