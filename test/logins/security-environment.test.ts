import { afterAll, expect, test } from 'vitest';
import { localEnvironment, rolesByScript } from '../../cli/commands/access/local-environment.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import { EnvironmentUnavailable } from '../../libs/pwsh/security-environment/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { tempFolder, writeFiles } from '../support/index.ts';

function environmentWith(securityEnvironment) {
  const env = { PWSHGATE_SECURITY_ENVIRONMENT: JSON.stringify(securityEnvironment) };
  return localEnvironment(loadSettings({ env }).settings);
}

const modulePaths = [packagePath('test/logins/files/modules')];
const environment = environmentWith({ modulePaths, modules: ['Corp'], workers: 1, timeoutSeconds: 4 });
afterAll(() => environment.close());

const name = `o'"; $(throw) #`;
const nameType = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/name';
const claims = [
  { type: 'since', value: '2020-01-02T03:04:05Z' },
  { type: nameType, value: 'admin' },
];
const principal = { name, issuer: 'idp', claims };
const gives = (script) =>
  environment.gives({ name: 'role', policyScript: `param($User)\n${script}` }, principal);

test.each([
  ['$true', true],
  ['return $true', true],
  ['Write-Host a; Write-Warning b; $true', true],
  [`$User.Identity.Name -ceq 'o''"; $(throw) #'`, true],
  ["$User.HasClaim('SINCE', '2020-01-02T03:04:05Z')", true],
  [
    "$c = $User.Claims[1]; $c.Value -is [string] -and $c.Issuer -eq 'idp' -and $c.ValueType -like '*string' -and $c.Properties.Count -eq 0",
    true,
  ],
  ['$User.Claims.Count -eq 3', true],
  ['Test-OnCall olga', true],
  ['$global:left = $true; $true', true],
  ['[bool]$global:left', false],
  ...[
    '',
    '$false',
    "'true'",
    '1',
    '$true; $true',
    ', @($true)',
    '$true; throw 1',
    '$true; exit',
    '$true; break',
    '$true; )',
  ].map((script) => [script, false]),
  ['Write-Error no -ErrorAction Continue; $true', false],
])('%j gives %s', async (script, expected) => {
  expect(await gives(script)).toBe(expected);
});

test('its sandbox hides the files of the machine', async () => {
  const folder = tempFolder();
  writeFiles(folder, { 'canary.txt': 'canary' });
  expect(await gives(`-not (Test-Path '${folder}/canary.txt')`)).toBe(true);
});

test('a slow script costs only its own role', async () => {
  const roles = Object.entries({ slow: 'Start-Sleep 600; $true', quick: '$true' }).map(
    ([role, policyScript]) => ({ name: role, policyScript }),
  );
  expect(await rolesByScript(environment, roles, principal)).toEqual(['quick']);
});

test('a module that cannot load is no answer', async () => {
  const broken = environmentWith({ modules: ['Missing'] });
  await expect(broken.gives({ name: 'role', policyScript: '$true' }, principal)).rejects.toThrow(
    EnvironmentUnavailable,
  );
  await broken.close();
});
