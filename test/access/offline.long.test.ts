import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { usageError } from '../../cli/client/index.ts';
import { readCases } from '../../cli/commands/access/case-files.ts';
import { runCase } from '../../cli/commands/access/case-run.ts';
import { roleCommand, rolesFromCalls } from '../../cli/commands/items/universal-roles.ts';
import { Offline } from '../../cli/commands/shared/offline.ts';
import { addPlaces, diffAccess, explain, finderOf, suggestPolicy } from '../../libs/access/explain/index.ts';
import { Denied, GrantResolver, gate, Rulebook, whoRefuses } from '../../libs/access/grant/index.ts';
import { loadItems } from '../../libs/access/items/index.ts';
import { RoleDirectory } from '../../libs/access/roles/index.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import { sharedParser } from '../support/data-files.ts';
import { tempFolder, writeFiles } from '../support/index.ts';
import { cmdlets, documents, files, questions, roleFile, settings, yamlOf } from './fixture.ts';

const { parser } = sharedParser();
const scratch = tempFolder();
let [context, origins, folders] = [undefined, undefined, 0];

function offlineWith(itemFiles, written = settings) {
  const folder = join(scratch, `${folders++}`);
  writeFiles(join(folder, 'items'), itemFiles);
  writeFiles(folder, { 'settings.yaml': stringify(written) });
  return new Offline({ items: join(folder, 'items'), config: join(folder, 'settings.yaml') }, parser);
}

const itemsOf = async (offline) => finderOf((await offline.load(offline.itemsPath)).map(({ item }) => item));

async function ask(question) {
  const explanation = await explain(context, question);
  await addPlaces(explanation, origins);
  return explanation;
}

/** The file and the very line that a rule points at. */
const shown = ({ file, line }) =>
  `${basename(file)}: ${readFileSync(file, 'utf8').split('\n')[line - 1].trim()}`;

beforeAll(async () => {
  ({ context, origins } = await offlineWith(files).context());
});

describe('explain', () => {
  test.each([
    ['key:plain', '1 | select -First 1', 'allowed', 'items.yaml: - Select-Object'],
    ['key:jea', 'Measure-Object', 'allowed', "ops.psrc: 'Measure-*'"],
    ['key:jea', 'Get-Process sshd', 'refused', `ops.psrc: ${cmdlets[2]}`],
    ['key:careful', 'Get-Random', 'refused', 'settings.yaml: - Get-Random'],
    ['key:careful', 'spps 1', 'refused', 'settings.yaml: - Stop-*'],
    ['key:careful', 'Get-Culture', 'refused', 'items.yaml: - Get-Culture'],
    ['key:reader', 'Remove-Item x', 'refused', 'items.yaml: profile: read-only'],
  ])('%s with %s is %s by the line %s', async (as, script, decision, line) => {
    const explanation = await ask({ as, script });
    expect(explanation.decision).toBe(decision);
    expect(explanation[decision === 'allowed' ? 'allowed' : 'refusals'][0].rules.map(shown)).toEqual([line]);
  });

  test('names the roles through which a rule came, and the approval of a stored script', async () => {
    const { allowed } = await ask({ claims: { groups: ['night'] }, script: 'Get-Date' });
    expect(allowed[0].rules).toMatchObject([{ name: 'ops', line: 3, through: ['Night shift', 'Ops'] }]);
    expect((await ask({ as: 'plain', name: 'DAILY' })).allowed[0].rules.map(shown)).toEqual([
      'items.yaml: - daily',
    ]);
  });

  test('lists the refusals that the first hides, whom the change reaches, and its danger', async () => {
    const { refusals, fix } = await ask({ as: 'both', script: 'Get-Date; iex $x' });
    expect(refusals.map(({ what, rules }) => `${what} ${rules[0].kind}`)).toEqual([
      'Invoke-Expression Policy',
      'Invoke-Expression ApiKey',
    ]);
    expect(fix.opens).toEqual([
      { who: ['key:plain', 'key:both'], gains: [{ area: 'command', what: 'Invoke-Expression' }], loses: [] },
    ]);
    expect(fix.warnings).toEqual(['Invoke-Expression hands over the machine.']);
  });

  test('adds one value to a parameter, and says what the run decides', async () => {
    const { fix } = await ask({ as: 'ada', script: 'Get-Process sshd' });
    expect(fix.opens[0].gains).toEqual([{ area: 'parameter', what: 'Get-Process -Name sshd' }]);
    const { decision, atRunTime } = await ask({
      as: 'ada',
      script: 'Get-Process -Name $x; [math]::Round(1.5)',
    });
    expect(decision).toBe('allowed');
    expect(atRunTime.join('\n')).toMatch(/checked when they bind.*\n.*refuses \[math\]::Round at line 1/);
  });

  test.each([
    [
      '$o | Add-Member AliasProperty w p IO.StreamWriter',
      'Add-Member -SecondValue names a type to convert to',
    ],
    ['Get-Date -ov c:file', 'Get-Date -OutVariable names a variable to set or add to'],
    ['1 | Tee-Object -Variable c:file', 'Tee-Object -Variable names a variable to set'],
    ['1 | Tee-Object -Variable $name', 'names a variable to set. A computed value is checked when it binds'],
  ])('says what the parameter in %s takes', async (script, said) => {
    const policy = { kind: 'Policy', name: 'p', allowedCommands: ['Add-Member', 'Get-Date', 'Tee-Object'] };
    const key = { ...documents.find(({ kind }) => kind === 'ApiKey'), name: 'k', policy: 'p' };
    const items = await itemsOf(offlineWith({ 'a.yaml': yamlOf([policy, key]) }));
    const explanation = await explain({ ...context, items }, { as: 'key:k', script });
    expect(explanation.decision).toBe(script.endsWith('$name') ? 'allowed' : 'refused');
    expect(JSON.stringify(explanation)).toContain(said);
  });

  test.each([
    [{ as: 'nobody' }, /No key, identity, role or app token is named 'nobody'/],
    [{ as: 'key:plian' }, /Did you mean "plain"/],
    [{ as: 'plain', claims: { a: ['b'] } }, /takes no claims/],
    [{ as: 'ada', assumeRoles: ['Ops'] }, /no enabled role with a policy script/],
    [{}, /whom/],
  ])('refuses the question %j', async (who, message) => {
    await expect(ask({ ...who, script: '1' })).rejects.toThrow(message);
  });

  test('asks to qualify a name that two kinds share', async () => {
    const items = await itemsOf(
      offlineWith({ 'a.yaml': yamlOf([documents.at(-2), { kind: 'Role', name: 'Bare' }]) }),
    );
    await expect(explain({ ...context, items }, { as: 'bare', script: '1' })).rejects.toThrow(
      'key:bare, role:Bare',
    );
  });

  /** Makes the edits as a person would: in the files. */
  function editedFiles(edits) {
    const [items, written, entries, providers] = [
      structuredClone(documents),
      structuredClone(settings),
      [...cmdlets],
      [],
    ];
    for (const { op, kind, name, path, value, text } of edits) {
      if (op === 'create') items.push({ kind, name, ...value });
      else if (path[0] === 'VisibleProviders') providers.push(value);
      else if (kind === 'RoleCapability') entries.push(/^Add (.*) to VisibleCmdlets/.exec(text)[1]);
      else {
        const root =
          kind === 'Settings' ? written : items.find((item) => item.kind === kind && item.name === name);
        const [holder, field] = [path.slice(0, -1).reduce((at, part) => at[part], root), path.at(-1)];
        const list = holder[field] ?? [];
        holder[field] =
          op === 'add' ? [...list, value] : op === 'remove' ? list.filter((one) => one !== value) : value;
      }
    }
    return offlineWith({ 'items.yaml': yamlOf(items), 'ops.psrc': roleFile(entries, providers) }, written);
  }

  async function passesGate(offline, { as, script, name }) {
    const items = await itemsOf(offline);
    const [kind, user] = as.split(':');
    const roles = new RoleDirectory(items).rolesOf({ name: user, claims: [] }).map((role) => role.name);
    const caller = kind === 'key' ? { kind: 'apiKey', apiKey: user } : { kind: 'password', roles };
    const purpose = name ? { kind: 'stored', name } : { kind: 'inline' };
    const grant = new GrantResolver(items, offline.settings).resolve(
      caller,
      name ? 'restfulv2' : 'remoting',
      purpose,
    );
    if (grant instanceof Denied) return false;
    if (name) return !whoRefuses(grant, name);
    const rulebook = new Rulebook(grant, context.catalogues.get('default'), 'inline');
    return !gate(rulebook, (await parser.readScript({ script, ...rulebook.questions })).facts);
  }

  test('the suggested change, made in the files, makes the gate pass', async () => {
    const kinds = new Set();
    let fixed = 0;
    for (const question of questions(40, 6)) {
      const { decision, fix } = await explain(context, question);
      const label = JSON.stringify([question, fix?.edits.map(({ text }) => text), fix?.remaining]);
      if (decision === 'allowed' || question.as === 'key:off') continue;
      // Only a computed name may be beyond any change.
      if (!question.script?.includes('& $name')) expect(fix.sufficient, label).toBe(true);
      expect(await passesGate(editedFiles(fix.edits), question), label).toBe(fix.sufficient);
      const gains = fix.opens.flatMap((change) => change.gains.map(({ what }) => what));
      if (!question.script?.includes('& $name')) expect(gains, label).not.toContain('every command');
      for (const { op, kind } of fix.edits) kinds.add(`${op} ${kind}`);
      if (fix.sufficient) fixed++;
    }
    expect(fixed).toBeGreaterThan(20);
    expect(kinds.size).toBeGreaterThan(8);
  });
});

describe('diffAccess', () => {
  async function differences(change, entries = cmdlets) {
    const items = structuredClone(documents);
    change((kind, name) => items.find((item) => item.kind === kind && item.name === name));
    const after = await itemsOf(offlineWith({ 'items.yaml': yamlOf(items), 'ops.psrc': roleFile(entries) }));
    return diffAccess(context.items, after, context.catalogues, context.settings).map(
      ({ who, gains, loses }) =>
        [who.join(' '), ...gains.map(({ what }) => `+${what}`), ...loses.map(({ what }) => `-${what}`)].join(
          ' | ',
        ),
    );
  }
  const holders = 'key:jea identity:ada role:Ops role:Night shift';

  test('sees no change in another spelling', async () => {
    expect(
      await differences((item) => item('Policy', 'reports').allowedCommands.splice(1, 1, 'SELECT')),
    ).toEqual([]);
  });

  test('leaves out what a profile still refuses', async () => {
    expect(await differences((item) => item('Policy', 'reports').allowedCommands.push('Get-Host'))).toEqual([
      'key:plain | +Get-Host',
    ]);
  });

  test('counts lifted parameter rules as a gain alone', async () => {
    expect(await differences(() => {}, [...cmdlets, "'Get-Process'"])).toEqual([
      `${holders} | +Get-Process with any parameters`,
    ]);
  });

  test('shows the language, the sandbox, blocked paths and a rewritten script', async () => {
    const found = await differences((item) => {
      Object.assign(item('Policy', 'jea'), {
        fullLanguage: true,
        providers: [],
        sandbox: { read: ['/srv'], network: true },
      });
      item('ProfileOverride', 'quiet').additionalBlockedPaths = ['/srv'];
      item('Script', 'daily').body = '2';
    });
    expect(found).toEqual(
      expect.arrayContaining([
        'key:plain | +daily (changed)',
        'key:jea | +FullLanguage | +read /srv | +the network',
        'key:careful | -/srv',
      ]),
    );
  });

  test('shows lost roles and logins', async () => {
    const found = await differences((item) => {
      item('Identity', 'guest').enabled = false;
      item('Role', 'Night shift').roles = [];
    });
    expect(found).toEqual([
      expect.stringMatching(/^identity:ada role:Night shift \| -Ops \| -inline scripts \| -Get-Date/),
      'identity:guest | -being let in',
    ]);
  });
});

describe('test cases', () => {
  function casesIn(text) {
    writeFiles(scratch, { 'cases.yaml': text, 'job.ps1': 'gci' });
    return readCases([join(scratch, 'cases.yaml')]);
  }

  test('a wrong decision, another command, a misspelt caller and a syntax error all fail', async () => {
    const { cases } = casesIn(`cases:
      - {as: plain, file: job.ps1, expect: refused, command: get-childitem}
      - {claims: {groups: night}, script: Get-Process sshd, expect: refused, command: Get-Process}
      - {as: plain, stored: weekly, expect: allowed}
      - {as: plain, script: gci, expect: refused, command: Get-Date}
      - {as: plian, script: gci, expect: refused}
      - {as: plain, script: "gci (", expect: refused}
      - {as: plain, stored: dialy, expect: refused}`);
    const asking = (question) => ask(question).catch(({ message }) => Promise.reject(usageError(message)));
    const results = [];
    for (const one of cases) results.push(await runCase(one, asking));
    expect(results.filter(({ passed }) => !passed).map(({ line }) => line)).toEqual([4, 5, 6, 7, 8]);
  });

  test('the example passes, though the starter has no secret yet', async () => {
    const starter = new Offline({ items: packagePath('examples', 'starter') }, parser);
    const items = await itemsOf(starter);
    const results = [];
    for (const one of readCases([packagePath('examples', 'access-tests')]).cases)
      results.push(await runCase(one, (question) => explain({ ...context, items }, question)));
    expect(results.map(({ passed }) => passed)).toEqual([true, true, true, true]);
  });

  test('mistakes come with their line', () => {
    const { findings } = casesIn(`cases:
      - {as: a, script: x, expcet: allowed}
      - {script: x, expect: allowed}
      - {as: a, script: x, stored: y, expect: allowed}
      - {as: a, file: gone.ps1, expect: allowed}
      - {as: a, script: x, expect: allowed, command: x}`);
    expect([...new Set(findings.map(({ line }) => line))]).toEqual([2, 3, 4, 5, 6]);
  });
});

describe('policy suggest', () => {
  const suggest = (...texts) =>
    suggestPolicy(
      context,
      'p',
      texts.map((text, index) => ({ file: `${index}.ps1`, text })),
    );

  test('lists real names, modules, programs and providers', async () => {
    const { policy, notes } = await suggest(
      'function f { gci env: }; f | % Name; echo 1',
      'Compress-Archive a b; /bin/true',
    );
    expect(policy).toEqual({
      ...{
        kind: 'Policy',
        name: 'p',
        modules: ['Microsoft.PowerShell.Archive'],
        providers: ['Environment', 'FileSystem'],
      },
      allowedCommands: ['/bin/true', 'Compress-Archive', 'ForEach-Object', 'Get-ChildItem'],
    });
    expect(notes.join('\n')).toContain('1.ps1:1: /bin/true is a program');
  });

  test('asks for FullLanguage only with a cause', async () => {
    const { policy, fullLanguageFor } = await suggest(
      'Get-Date\n[IO.Path]::GetTempPath()\n[pscustomobject]@{ a = 1 }',
    );
    expect(policy).toMatchObject({ fullLanguage: true, allowedCommands: ['Get-Date'] });
    expect(fullLanguageFor).toEqual([
      '0.ps1:2: [System.IO.Path]::GetTempPath',
      '0.ps1:3: [pscustomobject]@{ }',
    ]);
    expect((await suggest('Get-Date; & $x')).policy).toMatchObject({
      fullLanguage: true,
      allowedCommands: undefined,
    });
    await expect(suggest('1', '\nif (')).rejects.toThrow(/^1\.ps1:2: /);
  });
});

test('import roles reads calls as data, and lists what it leaves out', async () => {
  const marker = join(scratch, 'ran');
  const { roles, lost } = rolesFromCalls(
    await parser.readData(
      `using module NotInstalled
$group = 'g1'
$p = @{ Name = 'Splat'; ClaimType = 'groups'; ClaimValue = $group; Roles = 'Reader', 'Both'; Disabled = $false }
New-PSURole @p -Desc "It's here"
New-PSURole -Name Both -ClaimType t -ClaimValue 7 -Disabled -Policy { param($User) $User.Identity.Name -eq 'x' } | Out-Null
New-PSURole -Name Administrator -Policy { param([Security.ClaimsPrincipal]$User) <# all #> $true }
New-Item '${marker}'
New-PSURole -Name Computed -Disabled:(New-Item '${marker}')
$p.Name = 'Changed'
New-PSURole @p
if ($x) { New-PSURole -Name Hidden }
New-PSURole -Name both`,
      roleCommand,
    ),
  );
  expect(roles).toEqual([
    {
      kind: 'Role',
      name: 'Splat',
      description: "It's here",
      claimType: 'groups',
      claimValue: 'g1',
      roles: ['Reader', 'Both'],
    },
    { kind: 'Role', name: 'Both', claimType: 't', claimValue: '7', disabled: true },
    {
      kind: 'Role',
      name: 'Both (by script)',
      policyScript: "param($User) $User.Identity.Name -eq 'x'\n",
      roles: ['Both'],
      disabled: true,
    },
    { kind: 'Role', name: 'Administrator' },
  ]);
  expect(lost.map(({ line }) => line)).toEqual([1, 6, 7, 8, 9, 10, 11, 12]);
  expect(existsSync(marker)).toBe(false);
  writeFiles(scratch, { 'roles.yaml': yamlOf(roles) });
  expect(loadItems(join(scratch, 'roles.yaml')).findings).toEqual([]);
});
