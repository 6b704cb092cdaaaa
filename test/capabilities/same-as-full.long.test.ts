import { execFile } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { realSyntaxErrors } from '../../libs/access/grant/index.ts';
import type { RunspaceSpec } from '../../libs/pwsh/workers/index.ts';
import { Layers } from '../containment/layers.ts';
import { plainPwsh } from '../support/plain-pwsh.ts';
import { copyOfFiles, here } from './role-bench.ts';

const read = (path: string) => readFileSync(here(path), 'utf8');
const groups: Record<string, string[]> = parse(read('same-as-full.yaml'));
const faults = 'written own inner stopped statement method text typed record caught'.split(' ');
const show = read('files/setup/show.ps1');
const functions = [...read('files/modules/Works/Works.psm1').matchAll(/^function ([\w-]+)/gm)].map(
  ([, name]) => name,
);

type Owner = 'module' | 'role';
let folder: string;
let layers: Layers;

beforeAll(async () => {
  folder = copyOfFiles();
  await promisify(execFile)(...plainPwsh('-File', here('files/binary/compile.ps1'), folder));
  cpSync(join(folder, 'modules/Works/Works.psm1'), join(folder, 'setup/works.ps1'));
  layers = await Layers.start({ modulePaths: [join(folder, 'modules')] });
});
afterAll(() => layers?.stop());

/** A stored script's runspace, which has every built-in cmdlet. The role defines the functions in a start-up script. */
function runspaceOf(owner: Owner, fullLanguage: boolean): RunspaceSpec {
  const modules = owner === 'module' ? ['Works', 'Crate'] : ['Crate'];
  const spec = fullLanguage ? layers.openRunspace(true, modules) : layers.runspace({ modules, stored: true });
  if (owner === 'module') return spec;
  const scripts = [{ path: join(folder, 'setup/works.ps1') }];
  return { ...spec, setup: { scripts }, setupCommands: functions } as RunspaceSpec;
}

async function run(script: string, runspace: RunspaceSpec, params = {}, included?: Record<string, string>) {
  const sandbox = { read: [folder], write: [], network: false };
  const result = await layers.run(script, runspace, sandbox, params, 'json', included);
  const { outcome, output, records, refusals } = result;
  // An error's position and trace are the caller's line, not the command's.
  const errors = result.errors.map(({ invocationInfo, scriptStackTrace, ...rest }) => rest);
  return { outcome, output: output.map((json) => JSON.parse(json)), errors, records, refusals };
}

describe('an inline script whose policy lacks Import-Module', () => {
  const rights = { modules: ['Works'], allow: ['Get-Bound'] };

  it.each([
    'Import-Module Works',
    'ipmo -Name works -Force -ErrorAction Stop -MinimumVersion 1.0 -Verbose:$false',
    'using module Works',
  ])('may say %s', async (line) => {
    const script = `${line}\nGet-Bound a`;
    const rulebook = layers.rulebook(rights);
    expect(await layers.gate(script, rights)).toBeUndefined();
    expect(realSyntaxErrors(await layers.facts(script, rulebook), rulebook)).toEqual([]);
    expect(await run(script, layers.runspace(rights))).toMatchObject({
      output: ['ByName a 0 here False Name'],
      errors: [],
    });
  });

  it.each([
    ['Import-Module Depot', 'Import-Module', 'takes only the modules'],
    ['Import-Module Works, Depot', 'Import-Module', 'takes only the modules'],
    ['Import-Module Works -Prefix My', 'Import-Module', 'takes no -Prefix'],
    ['using module Depot', '(using module)', 'does not allow'],
  ])('may not say %s', async (script, what, reason) => {
    expect(await layers.gate(script, rights)).toMatchObject({ what });
    expect((await run(script, layers.runspace(rights))).errors).toMatchObject([
      { message: expect.stringContaining(reason) },
    ]);
  });
});

describe.each<Owner>(['module', 'role'])("a %s's command", (owner) => {
  const cases = Object.entries(groups)
    .filter(([group]) => owner === 'module' || !group.startsWith('module'))
    .flatMap(([group, scripts]) =>
      scripts
        .flatMap((script) =>
          script.includes('KIND') ? faults.map((kind) => script.replaceAll('KIND', kind)) : script,
        )
        .map((script) => [group, script]),
    );

  it.each(cases)('%s: %s', async (_group, script) => {
    const [full, constrained] = await Promise.all(
      [true, false].map((fullLanguage) => run(show + script, runspaceOf(owner, fullLanguage))),
    );
    expect(JSON.stringify(full), 'the case itself').not.toMatch(/is not recognized|syntaxError/);
    expect(constrained).toEqual(full);
  });

  it.each([
    ['its own -WhatIf', '[CmdletBinding(SupportsShouldProcess)] param() CALLS', { WhatIf: true }],
    [
      "a function's -WhatIf",
      'function Use-It { [CmdletBinding(SupportsShouldProcess)] param() CALLS }; Use-It -WhatIf',
      {},
    ],
    [
      'a later command that is no dry run',
      '& { $WhatIfPreference = $true; CALLS } | Step-Item 6>$null | Where-Object { Get-Bound }',
      {},
    ],
  ])("does not act in a script's dry run: %s", async (_name, script, params) => {
    const calls = script.replace('CALLS', 'Remove-Thing old; New-Mark');
    for (const included of [undefined, {}]) {
      const { output, errors } = await run(calls, runspaceOf(owner, false), params, included);
      expect({ output, errors }).toEqual({ output: ['started', false], errors: [] });
    }
  });
});
