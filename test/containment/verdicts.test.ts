import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { gate, Rulebook, runspaceRights, runspaceSpec } from '../../libs/access/grant/index.ts';
import { constrainedParameterRules } from '../../libs/access/grant/parameter-rules.ts';
import { cmdletVerdicts } from '../../libs/access/grant/parameter-verdicts.ts';
import { anyCommand, judgeParameters, verdictOn } from '../../libs/access/grant/verdicts.ts';
import { closedSandbox } from '../../libs/pwsh/workers/index.ts';
import { Layers } from './layers.ts';

let layers: Layers;
beforeAll(async () => {
  layers = await Layers.start();
});
afterAll(() => layers?.stop());

it('has a verdict on every parameter that PowerShell shows, dynamic ones too', async () => {
  const script = readFileSync(new URL('built-in-parameters.ps1', import.meta.url), 'utf8');
  const { output, errors } = await layers.run(script, layers.openRunspace(true), closedSandbox);
  const shown: string[] = output.map((json) => JSON.parse(json));
  expect(errors).toEqual([]);
  expect(shown).toEqual(
    expect.arrayContaining([
      'Get-Content Raw',
      'Set-Item Options',
      'Get-Date OutVariable',
      'Wait-ScriptSession Id',
    ]),
  );
  const unjudged = shown.filter((pair) => {
    const [command, parameter] = pair.split(' ');
    const isDeclared = layers.catalogue.modules.some(({ details }) =>
      details?.[command]?.parameters.some(({ name }) => name === parameter),
    );
    // One that the catalogue lacks would get no rule, whatever its verdict.
    if (!isDeclared && !layers.catalogue.sharedParameters.includes(parameter)) return true;
    return verdictOn(isDeclared ? command : anyCommand, parameter) === 'unjudged';
  });
  expect(unjudged).toEqual([]);
  expect(judgeParameters(layers.catalogue).filter(({ verdict }) => verdict === 'unjudged')).toEqual([]);
});

it('gives no parameter two verdicts, and calls none data that is named for a variable or takes a block', () => {
  for (const [command, verdicts] of Object.entries(cmdletVerdicts)) {
    const names = Object.values(verdicts).join(' ').split(/\s+/);
    expect(names, command).toEqual([...new Set(names)]);
  }
  const doubtful = layers.catalogue.modules
    .flatMap(({ builtIn, details }) => (builtIn ? Object.entries(details) : []))
    .flatMap(([command, { parameters }]) => parameters.map((parameter) => ({ command, ...parameter })))
    .filter(({ name, takes }) => takes === 'block' || name.endsWith('Variable'));
  expect(doubtful.length).toBeGreaterThan(20);
  expect(doubtful.filter(({ command, name }) => verdictOn(command, name) === 'data')).toEqual([]);
});

it('refuses a parameter of a newer PowerShell, and leaves the rest of its cmdlet', async () => {
  const newer = structuredClone(layers.catalogue);
  newer.modules
    .find(({ details }) => details?.['Out-File'])
    .details['Out-File'].parameters.push({ name: 'Hook' });
  const rulebook = new Rulebook(layers.rulebook({ allow: ['Out-File'] }).grant, newer, 'inline');
  const judge = async (script: string) => gate(rulebook, (await layers.facts(script, rulebook)).facts);
  expect(await judge('1 | Out-File a -Hook b')).toMatchObject({
    what: 'Out-File -Hook',
    advice: expect.stringContaining('has not judged'),
  });
  expect(await judge('1 | Out-File a; 1 > b')).toBeUndefined();
  expect(runspaceSpec(runspaceRights(rulebook), newer).parameterRules).toContainEqual(
    expect.objectContaining({ command: 'Out-File', parameter: 'Hook', allowed: [] }),
  );
});

it.each([
  ['Raw', '$p = @{ Raw = $true }; 1 > a; Get-Content a @p', 'Get-Content -Raw'],
  ['OutBuffer', 'Get-Date -ob 1', 'Get-Date -OutBuffer'],
])('would refuse -%s when it binds, if it had no verdict', async (parameter, script, command) => {
  const newer = { ...layers.catalogue, sharedParameters: ['Future'] };
  const rule = constrainedParameterRules(newer, () => false).find(({ verdict }) => verdict === 'unjudged');
  const spec = layers.runspace({ allow: ['Get-Content', 'Out-File'] });
  expect((await layers.run(script, spec, closedSandbox)).output).toHaveLength(1);
  spec.parameterRules.push({ ...rule, parameter });
  expect(await layers.run(script, spec, closedSandbox)).toMatchObject({
    output: [],
    refusals: [{ command }],
  });
});

it("sets a web cmdlet's variables", async () => {
  const server = createServer((_request, response) => response.setHeader('connection', 'close').end('ok'));
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => void server.close());
  const script = `Invoke-RestMethod http://127.0.0.1:${(server.address() as AddressInfo).port}/ -SessionVariable s \`
    -StatusCodeVariable script:code; $null -ne $s; $script:code`;
  const rights = { allow: ['Invoke-RestMethod'] };
  expect(await layers.gate(script, rights)).toBeUndefined();
  expect(await layers.run(script, layers.runspace(rights), 'off')).toMatchObject({
    output: ['"ok"', 'true', '200'],
    errors: [],
  });
});

it("takes no script block for an alias's type", async () => {
  const script = `$o = 1 | Select-Object @{n='p';e={'made'}}; $o | Add-Member AliasProperty w p {IO.StreamWriter}
    Write-Warning $o; Test-Path made`;
  const { output, errors } = await layers.run(
    script,
    layers.runspace({ allow: ['Test-Path'] }),
    closedSandbox,
  );
  expect(errors[0].message).toMatch(/Cannot convert/);
  expect(output).not.toContain('true');
});
