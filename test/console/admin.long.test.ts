import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { basic, Client, itemPath } from '../admin/client.ts';
import { secretFor, until } from '../support/index.ts';
import { startBrowser, Visitor } from './browser.ts';
import { helpDeskItems, password } from './items.ts';
import { type Stage, startStage } from './stage.ts';

let stage: Stage;
let browser: Browser;
let admin: Visitor;
let api: Client;

beforeAll(async () => {
  [stage, browser] = await Promise.all([startStage({ items: helpDeskItems, people: {} }), startBrowser()]);
  admin = await Visitor.arrive(browser, stage.url);
  api = new Client(stage.gateway.url, basic('admin', password));
});
afterAll(async () => {
  await browser?.close();
  await stage?.stop();
  expect(admin.troubles).toEqual([]);
});

const stored = async (kind, name) => (await api.get(itemPath(kind, name))).item;

async function callWith(keyId, secret, script) {
  const authorization = `Bearer ${await stage.gateway.token({ keyId, secret })}`;
  return new Client(stage.gateway.url, { authorization }).send('POST', '/v1/runs', { script });
}

async function copySecret() {
  await admin.button('Copy').click();
  await admin.see('Copied');
  const secret = await admin.page.evaluate(() => navigator.clipboard.readText());
  await admin.button('Done').click();
  return secret;
}

// The tests follow one administrator, each from where the last left off.
test('the first page is small, and loads nothing from elsewhere', async () => {
  await admin.button('Sign in').waitFor();
  const loaded = await admin.page.evaluate(() =>
    performance
      .getEntries()
      .flatMap(({ name, encodedBodySize }) =>
        encodedBodySize === undefined ? [] : [{ name, encodedBodySize }],
      ),
  );
  expect(loaded.filter(({ name }) => /\.(js|css)$/.test(name))).toHaveLength(2);
  expect(loaded.filter(({ name }) => !name.startsWith(`${stage.url}/`))).toEqual([]);
  expect(loaded.reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0)).toBeLessThan(200_000);
  await admin.expectAccessible();
});

test('the first administrator must set a password, and the printed one then stops', {
  retry: 0,
}, async () => {
  const printed = await stage.firstPassword();
  await admin.signIn('admin', 'a guess');
  await admin.see('were not accepted');
  await admin.signIn('admin', printed);
  await admin.see('Choose your password');
  await admin.fill({ 'New password': 'admin123', 'New password again': 'admin123' });
  await admin.button('Set password').click();
  expect(await admin.mistakeAt('New password')).toContain('shorter than 12');
  await admin.fill({ 'New password': password, 'New password again': password });
  await admin.button('Set password').click();
  await admin.see('Scripts that callers run by name');

  expect(await new Client(stage.gateway.url, basic('admin', printed)).status()).toBe(401);
  expect(await api.get('/v1/me')).toMatchObject({ password: 'own' });
  expect(await admin.page.context().cookies()).toMatchObject([{ httpOnly: true, sameSite: 'Strict' }]);
  expect(await admin.page.evaluate(() => document.cookie + localStorage.length + sessionStorage.length)).toBe(
    '00',
  );
});

test('a policy and a key are made by keyboard alone, and a call with them works', { retry: 0 }, async () => {
  const { keyboard } = admin.page;
  const press = async (target) => {
    await admin.tabTo(target);
    await keyboard.press('Enter');
  };
  const type = async (values) => {
    for (const [label, text] of Object.entries(values)) {
      await admin.tabTo(admin.field(label));
      await keyboard.press('Control+a');
      await keyboard.type(text);
    }
  };
  await press(admin.link('Policies'));
  await press(admin.link('New policy'));
  await type({ Name: 'reports/daily', 'Allowed commands': 'Get-Date\nSort-Object' });
  await press(admin.page.getByText('Run limits'));
  await type({ 'Time, in seconds': 'soon' });
  await keyboard.press('Enter');
  expect(await admin.mistakeAt('Time, in seconds')).toContain('number');
  await admin.expectAccessible();
  await type({ 'Time, in seconds': '30' });
  await keyboard.press('Enter');
  await admin.see('Saved.');
  expect(await stored('Policy', 'reports/daily')).toMatchObject({
    allowedCommands: ['Get-Date', 'Sort-Object'],
    timeoutSeconds: 30,
  });

  await press(admin.link('Keys'));
  await press(admin.link('New key'));
  await type({
    Name: 'nightly',
    'Access key id': 'nightly_01',
    Policy: 'reports/daily',
    'Runs as': 'corp\\nightly',
  });
  await keyboard.press('Enter');
  await press(admin.button('Copy'));
  await admin.see('Copied');
  await admin.expectAccessible();
  const secret = await admin.page.evaluate(() => navigator.clipboard.readText());
  await press(admin.button('Done'));

  expect((await callWith('nightly_01', secret, '2, 1 | Sort-Object')).json.output).toEqual([1, 2]);
  expect((await callWith('nightly_01', secret, 'Remove-Item x')).status).toBe(403);
  await admin.open('access/keys');
  await admin.link('nightly').click();
  await admin.see('Created by admin');
  expect(await admin.page.content()).not.toContain(secret);

  await admin.button('Rotate secret').click();
  await admin.field('The present secret works for').selectOption('No longer');
  await admin.button('Rotate').click();
  expect((await callWith('nightly_01', await copySecret(), '1')).status).toBe(200);
  expect((await callWith('nightly_01', secret, '1')).status).toBe(401);
});

test('Try it marks the refused part, and gives its rule and the fix', async () => {
  await admin.open('access/keys/nightly');
  await admin.page.getByRole('main').getByRole('link', { name: 'Try it' }).click();
  await admin.field('Script').fill("Get-Date\n'é' | Remove-Item -Force");
  await admin.button('Check').click();
  await admin.see('Refused for');
  expect(await admin.page.locator('mark').allInnerTexts()).toEqual(['Remove-Item']);
  expect(await admin.page.locator('.token-function').allInnerTexts()).toContain('Get-Date');
  await admin.see('The fix');
  await admin.see(/Add .*Remove-Item.* allowedCommands/);
  await admin.expectAccessible();
  await admin.link('Open the policy reports/daily').click();
  expect(await admin.field('Allowed commands').inputValue()).toBe('Get-Date\nSort-Object');
});

test('the audit shows a new request by itself, and one click shows its trail', async () => {
  const key = `late${Date.now()}`;
  await admin.open(`audit?apiKey=${key}`);
  await admin.see('No request matches');
  const fields = { accessKeyId: key, policy: 'help-desk', impersonateUser: 'late' };
  const { id } = await callWith(key, (await api.create('ApiKey', key, fields)).sharedSecret, 'Get-Date');
  await admin.see('A script ran to its end');
  await admin.expectAccessible();
  await admin.link('POST /v1/runs').click();
  await admin.see(id);
  const trail = admin.page.getByRole('dialog').locator('.badge');
  await trail.first().waitFor();
  const logged = await stage.gateway.audit(id, 'scriptCompleted');
  expect((await trail.allInnerTexts()).sort()).toEqual(logged.map(({ action }) => action).sort());
  await admin.expectAccessible();
  await admin.page.keyboard.press('Escape');
  await admin.page.getByRole('dialog').waitFor({ state: 'detached' });
});

test('the status counts what the API does', async () => {
  await admin.open('status');
  const { series } = await api.get('/v1/status');
  const refused = series.points.reduce((sum, point) => sum + point.refused, 0);
  expect(refused).toBeGreaterThan(0);
  expect(await admin.page.locator('.tiles div', { hasText: 'Refused' }).innerText()).toBe(
    `Refused\n${refused}`,
  );
  expect(await admin.column('Replicas', 2)).toEqual(Array(5).fill('Ready'));
  expect(await admin.page.locator('.bars .amber[d^="M"]').count()).toBe(1);
  await admin.expectAccessible();
});

test("an edit that collides with another's loses neither", async () => {
  await api.remove('Policy', 'shared');
  const closed = { sandbox: { read: [], write: [], network: false }, transfers: { upload: [] } };
  await api.create('Policy', 'shared', { allowedCommands: ['Get-Date'], ...closed });
  await admin.open('access/policies/shared');
  await admin.fill({ Description: 'mine', 'Allowed commands': 'Get-Random' });
  await api.edit('Policy', 'shared', {
    description: 'theirs',
    allowedCommands: ['New-Guid'],
    auditLevel: 'Full',
  });
  await admin.button('Save').click();
  await admin.see('Someone changed this item');
  expect(await admin.column('Their changes', 2)).toEqual(['theirs', 'New-Guid', 'Full']);
  expect(await stored('Policy', 'shared')).toMatchObject({ description: 'theirs' });
  await admin.expectAccessible();
  await admin.button('Take theirs for Allowed commands').click();
  await admin.button('Save').click();
  await admin.see('Saved.');
  const merged = { ...closed, description: 'mine', allowedCommands: ['New-Guid'], auditLevel: 'Full' };
  expect(await stored('Policy', 'shared')).toMatchObject(merged);

  await admin.fill({ Description: 'again' });
  await api.remove('Policy', 'shared');
  await admin.button('Save').click();
  await admin.see('Someone removed or renamed');
  await admin.button('Save').click();
  await admin.see('Saved.');
  expect(await stored('Policy', 'shared')).toMatchObject({ ...merged, description: 'again' });

  await admin.button('Delete').click();
  await admin.page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
  await admin.link('New policy').waitFor();
  expect((await api.send('GET', itemPath('Policy', 'shared'))).status).toBe(404);
});

test('a new item never replaces one of the same name, and a file decides its own', async () => {
  await admin.open('access/policies?new=1');
  await admin.fill({ Name: 'REPORTS/daily' });
  await admin.button('Save').click();
  expect(await admin.mistakeAt('Name')).toBe('Another policy has this name.');
  await admin.button('Discard changes').click();

  await admin.open('access/policies');
  expect(await admin.column('Policies', 1)).toEqual(['help-desk \nFrom a file', 'reports/daily ']);
  await admin.link('help-desk').click();
  await admin.see(/items\.yaml:\d+/);
  expect([await admin.field('Name').isEditable(), await admin.button('Save').count()]).toEqual([false, 0]);
});

test('an app token is shown once, works, and is revoked', async () => {
  await admin.open('tokens');
  await admin.button('New app token').click();
  await admin.fill({ Description: 'SIEM poller' });
  await admin.field('Reader').check();
  await admin.expectAccessible();
  await admin.button('Create').click();
  const poller = new Client(stage.gateway.url, { authorization: `Bearer ${await copySecret()}` });
  expect((await poller.get('/v1/me')).roles).toEqual(['Reader']);
  await admin.button('Revoke SIEM poller').click();
  await admin.button('Revoke').click();
  await admin.see('There are no app tokens');
  expect(await poller.status()).toBe(401);
});

test('a gateway that is down, and then a login that has ended, keep what was typed', async () => {
  const body = "param($Who)\n'typed with care'";
  await api.remove('Script', 'kept');
  await admin.open('scripts?new=1');
  await admin.fill({ Name: 'kept', Script: body });
  await admin.page.context().setOffline(true);
  await admin.button('Save').click();
  await admin.see('The gateway does not answer');
  await admin.page.context().setOffline(false);

  const [{ name, value }] = await admin.page.context().cookies();
  await new Client(stage.gateway.url, { cookie: `${name}=${value}`, 'x-pwshgate-console': '1' }).send(
    'DELETE',
    '/v1/login',
  );
  await admin.button('Save').click();
  await admin.see('Your login has ended');
  await admin.expectAccessible();
  await admin.signIn('admin', password);
  await admin.see('Saved.');
  expect(await stored('Script', 'kept')).toMatchObject({ body });
});

test('what one user left waiting is not sent for the next', async () => {
  const visitor = await Visitor.arrive(browser, stage.url, 'access/policies?new=1');
  await api.remove('Identity', 'second');
  await api.create('Identity', 'second', { password, roles: ['Administrator'] });
  await visitor.signIn('second', password);
  await visitor.fill({ Name: 'left waiting' });
  await api.edit('Identity', 'second', { enabled: false });
  await visitor.button('Save').click();
  await visitor.see('Your login has ended');
  await visitor.signIn('admin', password);
  await until('an empty form', async () => (await visitor.field('Name').inputValue()) === '');
  expect((await api.send('GET', itemPath('Policy', 'left waiting'))).status).toBe(404);
  await visitor.leave();
});

test('a Reader sees every item, and can change nothing', async () => {
  const reader = await Visitor.arrive(browser, stage.url);
  await reader.signIn('reader', password);
  await reader.see('Calls in the last hour');
  for (const path of [
    'access/policies',
    'access/policies/reports/daily',
    'access/keys/nightly',
    'scripts',
    'scripts/kept',
    'scripts/kept?view=access',
    'access/identities/admin',
    'access/roles?new=1',
  ]) {
    await reader.open(path);
    const main = reader.page.getByRole('main');
    const offered = await main.locator('button, a.button').allInnerTexts();
    expect(
      offered.filter((text) => /Save|Delete|New|Rotate|Remove|Let a/.test(text)),
      path,
    ).toEqual([]);
    expect(
      await main.locator('form :is(input, textarea, select):not([readonly], :disabled)').count(),
      path,
    ).toBe(0);
  }
  await reader.open('access/scripts/kept');
  await reader.field('Script').waitFor();
  expect(reader.path).toBe('/console/scripts/kept');
  await reader.expectAccessible();

  const statuses = await reader.page.evaluate(() => {
    const headers = { 'X-Pwshgate-Console': '1', 'Content-Type': 'application/json', 'If-Match': '*' };
    const tries = [
      'PUT items/Script/kept',
      'DELETE items/Policy/reports%2Fdaily',
      'POST keys/nightly/rotate',
      'POST apply',
      'POST scripts/kept',
    ];
    return Promise.all(
      tries
        .map((one) => one.split(' '))
        .map(async ([method, path]) => (await fetch(`/v1/${path}`, { method, headers, body: '{}' })).status),
    );
  });
  expect(statuses).toEqual(Array(5).fill(403));
  await reader.leave();
});

test('the status shows who uses the shared stores, and frees them', async () => {
  await api.create('Policy', 'hoarding', { allowedCommands: ['Get-Date'] });
  const [keyId, secret] = ['hoarder', secretFor('hoarder')];
  const key = { accessKeyId: keyId, sharedSecret: secret, impersonateUser: keyId, policy: 'hoarding' };
  await api.create('ApiKey', keyId, key);
  const authorization = `Bearer ${await stage.gateway.token({ keyId, secret })}`;
  const caller = new Client(stage.gateway.url, { authorization, 'idempotency-key': 'once' });
  const send = () => caller.send('POST', '/v1/runs', { script: 'Get-Date' });
  expect((await send()).status).toBe(200);
  await admin.open('status');
  await admin.page.reload();
  await admin.button('Remove the answers of key hoarder').click();
  await admin.page.getByRole('dialog').getByRole('button', { name: 'Remove' }).click();
  await until('the removal', async () => (await send()).json.code === 'run-lost');
  await admin.page.getByRole('dialog').waitFor({ state: 'hidden' });
  await admin.expectAccessible();
});

test('signing out ends the login on the server', { retry: 0 }, async () => {
  const [{ name, value }] = await admin.page.context().cookies();
  const copy = new Client(stage.gateway.url, { cookie: `${name}=${value}`, 'x-pwshgate-console': '1' });
  expect(await copy.status()).toBe(200);
  await admin.button('Sign out').click();
  await admin.field('User name').waitFor();
  expect([await copy.status(), await admin.page.context().cookies()]).toEqual([401, []]);
});
