// An Administrator hands a task to a help desk, all in the console. The tests go on from one another.
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { basic, Client, itemPath } from '../admin/client.ts';
import { startServer } from '../logins/issuer.ts';
import { type Gateway, startGateway, until } from '../support/index.ts';
import { startBrowser, Visitor } from './browser.ts';
import { documents, password } from './items.ts';

const token = 'first-token-that-nobody-sees';
const synopsis = 'Unlocks an account.';
const helped = (text, body = '1') => `<#\n.SYNOPSIS\n${text}\n#>\n${body}`;
const items = documents(
  { kind: 'Identity', name: 'root', password, roles: ['Administrator'] },
  { kind: 'Identity', name: 'otto', password, roles: ['Operator'] },
  { kind: 'Identity', name: 'hana', password, roles: ['Help desk'] },
  { kind: 'Policy', name: 'filed' },
  {
    kind: 'Script',
    name: 'reports/disks',
    body: helped('Reports full disks.', '[IO.DriveInfo]::GetDrives()'),
  },
);

let gateway: Gateway;
let browser: Browser;
let admin: Visitor;
let api: Client;
let directory: Awaited<ReturnType<typeof startServer>>;
let unlisted: typeof directory;
const received: string[] = [];

async function arriveAs(name) {
  const visitor = await Visitor.arrive(browser, gateway.url);
  await visitor.signIn(name, password);
  return visitor;
}

beforeAll(async () => {
  [gateway, browser, directory, unlisted] = await Promise.all([
    startGateway({ items }),
    startBrowser(),
    startServer((request, response) => response.end(`${received.push(request.headers.authorization)}`)),
    startServer((_request, response) => response.end()),
  ]);
  api = new Client(gateway.url, basic('root', password));
  admin = await arriveAs('root');
});
afterAll(async () => {
  await browser?.close();
  await gateway?.stop();
  directory?.stop();
  unlisted?.stop();
  expect(admin.troubles).toEqual([]);
});

const stored = async (kind, name) => (await api.get(itemPath(kind, name))).item;
const hostOf = ({ url }) => new URL(url).host;
const chosen = (label) =>
  admin.page
    .getByRole('list', { name: `Chosen for ${label}` })
    .locator('li > span')
    .allInnerTexts();
const once = { retry: 0 };

async function save() {
  await admin.button('Save').click();
  await admin.see(/^Saved/);
}

test('a secret is set, and neither kept in a draft nor shown again', once, async () => {
  await admin.open('access/secrets?new=1');
  await admin.fill({ Name: 'directory-token', Value: token, 'User name': 'svc' });
  await admin.open('runs');
  await admin.open('access/secrets?new=1');
  expect([await admin.field('Name').inputValue(), await admin.field('Value').inputValue()]).toEqual([
    'directory-token',
    '',
  ]);
  await admin.fill({ Value: token, 'User name': '' });
  await save();
  await admin.see('No policy lists it');
  expect(await admin.field('Value').inputValue()).toBe('');
  expect(await admin.field('Value').getAttribute('placeholder')).toBe('Set. Type to replace it');
  expect(await admin.page.content()).not.toContain(token);
});

test('pickers work by keyboard, and keep a name that does not exist', once, async () => {
  const { keyboard } = admin.page;
  await admin.open('access/policies?new=1');
  await admin.fill({ Name: 'directory-admin' });
  await admin.field('FullLanguage').check();
  await admin.tabTo(admin.field('Secrets'));
  await keyboard.press('ArrowDown');
  await admin.page.getByRole('option', { name: 'directory-token' }).waitFor();
  await admin.expectAccessible();
  await keyboard.type('DIRECTORY');
  // What is typed but not picked would be lost.
  await admin.button('Save').click();
  expect(await admin.field('Secrets').evaluate((box) => box === document.activeElement)).toBe(true);
  await keyboard.press('ArrowDown');
  await keyboard.press('Enter');
  expect(await chosen('Secrets')).toEqual(['directory-token']);
  await admin.page.getByText('Sandbox', { exact: true }).click();
  await admin.field('Scripts see').selectOption('Only what is listed here');
  await admin.fill({ Hosts: hostOf(directory) });
  await save();
  expect(await stored('Policy', 'directory-admin')).toMatchObject({
    secrets: ['directory-token'],
    sandbox: { hosts: [hostOf(directory)] },
  });

  const gone = { name: 'gone', sha256: 'ab'.repeat(32) };
  await api.create('Policy', 'help-desk', { approvedScripts: [gone, 'unwanted'] });
  await api.create('Role', 'Help desk', { policy: 'help-desk' });
  await admin.open('access/policies/help-desk');
  await admin.see('Does not exist');
  await admin.pick('Approved scripts', 'full disks', 'reports/disks');
  await admin.button('Pin reports/disks').click();
  await admin.button('Remove unwanted').click();
  await admin.field('Inline scripts').uncheck();
  expect(await chosen('Approved scripts')).toEqual(['gone Does not exist Pinned', 'reports/disks Pinned']);
  await admin.expectAccessible();
  await save();
  const { pin } = await api.get(itemPath('Script', 'reports/disks'));
  expect(await stored('Policy', 'help-desk')).toMatchObject({
    approvedScripts: [gone, { name: 'reports/disks', sha256: pin }],
    inlineScripts: false,
  });
});

test("a script gets its own rights and a policy's approval in one place", once, async () => {
  const body = `param([Parameter(Mandatory)][string]$UserName, [switch]$Elsewhere)
$url = $Elsewhere ? '${unlisted.url}' : '${directory.url}'
$null = Invoke-RestMethod $url -Headers @{ Authorization = "Bearer $(Get-Secret directory-token -AsPlainText)" }
"Unlocked $UserName"`;
  expect((await admin.menu()).filter((label) => /^(Stored )?scripts$/i.test(label))).toEqual(['Scripts']);
  await admin.link('Scripts').click();
  await admin.link('New script').click();
  await admin.fill({
    Name: 'accounts/unlock',
    Script: helped(synopsis, body),
    'Audited arguments': 'UserName',
  });
  await admin.pick('Runs as', 'direc', 'directory-admin');
  await save();
  await admin.expectAccessible();

  await admin.link('Form').click();
  await admin.see('None of your roles lets you run this script.');
  await admin.expectAccessible();
  await admin.link('who may run it').click();
  await admin.see('Nobody may run it.');
  await admin.see(`Reaches only ${hostOf(directory)}`);
  await admin.link('directory-token').waitFor();
  await admin.button('Let a policy run it').click();
  await admin.pick('Policy', 'fil', 'filed');
  await admin.button('Approve').click();
  expect(await admin.mistakeAt('Policy')).toMatch(/items\.yaml:\d+\. Add accounts\/unlock/);
  await admin.pick('Policy', 'help', 'help-desk');
  await admin.expectAccessible();
  await admin.button('Approve').click();
  await admin.see('"gone" does not exist');
  await admin.button('Close').click();
  await admin.see('Pinned to this one');
  await admin.see('identity:hana');
  await admin.expectAccessible();
  expect((await stored('Policy', 'help-desk')).approvedScripts).toHaveLength(3);

  await admin.link('directory-token').click();
  await admin.link('accounts/unlock').waitFor();
  expect(await admin.column('What can use it', 1)).toEqual(['directory-admin']);
  await admin.expectAccessible();
});

test('an Operator can change neither what a script runs as, nor a script that has it', async () => {
  const otto = await arriveAs('otto');
  await otto.open('scripts?new=1');
  const editable = (...labels) => Promise.all(labels.map((label) => otto.field(label).isEditable()));
  expect(await editable('Script', 'Runs as', 'Audited arguments')).toEqual([true, false, false]);
  await otto.open('scripts/accounts/unlock');
  await otto.see('only an Administrator may change it');
  await otto.link('Who may run it').click();
  await otto.see('identity:hana');
  expect(await otto.button('Let a policy run it').count()).toBe(0);

  await otto.open('scripts/reports/disks');
  await otto.button('Run').click();
  await otto.see('it runs with the least rights');
  await otto.leave();
});

test('someone who only runs forms sees only those, and is told of missing rights', once, async () => {
  const hana = await arriveAs('hana');
  await hana.link(synopsis).waitFor();
  expect([hana.path, await hana.menu()]).toEqual(['/console/scripts', ['Scripts', 'Past runs']]);
  expect(await hana.page.locator('.tree summary').allInnerTexts()).toEqual(['accounts 1', 'reports 1']);
  await hana.expectAccessible();
  await hana.link(synopsis).click();
  await hana.fill({ 'User name': 'ada' });
  expect(await hana.page.getByText(/Verbose|Who may run it/).count()).toBe(0);
  await hana.button('Run').click();
  await hana.see('Unlocked ada');
  expect(received).toEqual([`Bearer ${token}`]);

  await admin.open('access/secrets/directory-token');
  await admin.fill({ Value: `second-${token}` });
  await save();
  await admin.see('Changed by root');
  expect(await admin.page.content()).not.toContain(token);
  await hana.button('Run').click();
  await until('the new value', () => received[1] === `Bearer second-${token}`);
  await hana.see('Completed');
  await hana.field('Elsewhere').check();
  // The form takes presses that follow closely for one.
  await hana.page.waitForTimeout(700);
  await hana.button('Run').click();
  await hana.see('a host that it may not reach');

  await api.edit('Script', 'accounts/unlock', { runAs: 'filed' });
  await hana.field('Elsewhere').uncheck();
  await hana.page.waitForTimeout(700);
  await hana.button('Run').click();
  await hana.see('has changed since it was approved');
  await hana.see(/Ask an administrator.*accounts\/unlock.*hana/);
  await hana.expectAccessible();

  await hana.open('scripts/reports/disks');
  await hana.field('Verbose and debug messages').waitFor();
  await hana.button('Run').click();
  await hana.see('It uses .NET, which needs a policy with FullLanguage.');
  await hana.expectAccessible();
  await hana.open('scripts/not/there');
  await hana.see('Ask an administrator');
  await hana.open('try');
  await hana.see('Your roles let you run only forms.');
  await hana.link('hana').click();
  await hana.see('Login and roles');
  await hana.leave();
});

test('the audit shows as what a script ran, its audited arguments, its secrets and blocked hosts', async () => {
  await admin.open('audit?user=hana');
  const row = admin.page.getByRole('row').filter({ hasText: 'Was kept from' });
  await row.waitFor();
  expect(await row.locator('.clamp').allInnerTexts()).toEqual([
    'As directory-admin',
    'UserName "ada"',
    'Read the secret directory-token',
    expect.stringMatching(/^Was kept from 127\.0\.0\.1/),
  ]);
  await admin.expectAccessible();
  await row.getByRole('link').click();
  await admin.see('secretRead');
  await admin.see('hostBlocked');
});

test(
  'of 10,000 scripts only a few are drawn or described, and a search finds any',
  once,
  async () => {
    const names = Array.from({ length: 10_000 }, (_, n) => `site${n % 20}/task${n}`);
    for (let from = 0; from < names.length; from += 1000) {
      const some = names
        .slice(from, from + 1000)
        .map((name, n) => ({ kind: 'Script', name, body: helped(`Does chore ${from + n}.`) }));
      expect((await api.send('POST', '/v1/apply', { items: some })).status).toBe(200);
    }
    expect((await api.edit('Policy', 'help-desk', { approvedScripts: names })).status).toBe(200);
    await admin.open('scripts');
    await admin.see('10,002 in all');
    expect(await admin.page.locator('.tree li').count()).toBe(22);
    await admin.fill({ 'Search scripts': 'CHORE 9876' });
    await admin.link('Does chore 9876.').waitFor();
    await admin.open('access/policies/help-desk');
    await admin.pick('Approved scripts', 'unlocks', 'accounts/unlock');
    expect(await chosen('Approved scripts')).toHaveLength(30);
    await admin.button('Discard changes').click();

    const hana = await arriveAs('hana');
    const described = [];
    hana.page.on(
      'request',
      (request) => request.url().includes('/v1/scripts') && described.push(request.url()),
    );
    await hana.page.getByText('site7 500').click();
    await hana.link('Does chore 487.').waitFor();
    expect(described).toHaveLength(25);
    await hana.fill({ 'Search scripts': 'task9876' });
    await hana.link('Does chore 9876.').click();
    await hana.see('This script takes no parameters.');
    await hana.leave();
  },
  240_000,
);
