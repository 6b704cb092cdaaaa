import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { kinds } from '../../console/access/kinds.ts';
import { basic, Client } from '../admin/client.ts';
import { startServer } from '../logins/issuer.ts';
import { until } from '../support/index.ts';
import { startBrowser, Visitor } from './browser.ts';
import { documents, helpDeskItems, password, resetAccount } from './items.ts';
import { type Stage, startStage } from './stage.ts';

const markup = '<img src=x onerror=alert(1)><b id="made">&amp;';
const quoted = `'${markup}'`;
const markupScript = `<#
.SYNOPSIS
summary ${markup}
.DESCRIPTION
description ${markup}
.PARAMETER Choice
help ${markup}
#>
param([ValidateSet(${quoted})][string]$Choice = ${quoted}, [string]$Text, [long]$Big)
Write-Progress ${quoted} -Status ${quoted}
$Text; [ordered]@{ ${quoted} = $Choice; __proto__ = 'own'; Big = $Big }
Write-Warning "warning $Text"; Write-Error "error $Text"; throw "thrown $Text"`;
const markupFields = {
  Policy: { allowedCommands: [markup], approvedScripts: [markup], auditLevel: 'Full' },
  ApiKey: { accessKeyId: markup, policy: markup, impersonateUser: markup },
  Role: {
    claimType: 'note',
    claimValue: markup,
    policy: markup,
    roles: ['Reader'],
    defaultRoute: '/../v1/<b>',
  },
  Identity: { issuer: markup, roles: [markup] },
  Secret: { value: 'x'.repeat(40), userName: markup },
  RoleCapability: { content: `@{ Description = ${quoted} }` },
  ProfileOverride: { baseProfile: 'read-only', additionalBlockedPaths: [`/${markup}`] },
  TrustedScript: { scripts: [markup] },
  Script: { body: markupScript },
};
const people = {
  sam: { groups: ['helpdesk'] },
  [markup]: { note: markup },
  nobody: {},
  kim: { groups: ['resets'] },
};

let stage: Stage;
let browser: Browser;
let api: Client;

beforeAll(async () => {
  const items =
    helpDeskItems +
    documents(
      { kind: 'Identity', name: 'root', password, roles: ['Administrator'] },
      { kind: 'Script', name: 'reset', body: resetAccount },
      { kind: 'Policy', name: 'resets', approvedScripts: ['reset'], fullLanguage: true },
      { kind: 'Role', name: 'Resets', policy: 'resets', claimType: 'groups', claimValue: 'resets' },
    );
  [stage, browser] = await Promise.all([startStage({ items, people }), startBrowser()]);
  api = new Client(stage.gateway.url, basic('root', password));
});
afterAll(async () => {
  await browser?.close();
  await stage?.stop();
});

async function atProvider(page, who) {
  await page.getByLabel('Who').fill(who);
  await page.getByRole('button', { name: 'Continue' }).click();
}

async function arriveAs(who, path = '', options = {}) {
  const visitor = await Visitor.arrive(browser, stage.url, path, options);
  await visitor.button('Sign in with Example ID').click();
  await atProvider(visitor.page, who);
  return visitor;
}

test('a help-desk user signs in at the provider, lands on their default route, and runs a form', async () => {
  const sam = await arriveAs('sam');
  await sam.see('Lists the locked accounts of a site');
  expect(sam.path).toBe('/console/scripts/accounts/locked');
  expect(await sam.menu()).toEqual(['Scripts', 'Past runs', 'My access', 'Try it', 'App tokens']);
  await sam.see('How far back to look. From 1 to 72.');
  expect(await sam.field('Hours').inputValue()).toBe('24');

  await sam.fill({ Hours: '100', Department: 'finance' });
  await sam.button('Run').click();
  expect(await sam.mistakeAt('Site')).toBe('Site is mandatory.');
  expect(await sam.mistakeAt('Hours')).toBe('Hours must be at most 72.');
  await sam.field('Site').selectOption('Oslo');
  await sam.fill({ Hours: '2', Department: 'FIN' });
  await sam.field('Unlock').check();
  await sam.field('Verbose and debug messages').check();
  await sam.button('Run').click();
  await sam.see('Completed');
  await sam.see('did not answer');
  expect(await sam.page.getByLabel('Output text').allTextContents()).toEqual([
    'VERBOSE: Searching 2 hours\n',
    'WARNING: One controller in Oslo did not answer.\n',
  ]);
  expect(await sam.button('Dry run').count()).toBe(0);
  expect(await sam.column('Output objects', 4)).toEqual(Array(5).fill('true'));
  await sam.button('Failures').click();
  expect(await sam.column('Output objects', 2)).toEqual(['2', '9', '10', '17', '31']);
  await sam.button('Failures').press('Enter');
  expect((await sam.column('Output objects', 1))[0]).toBe('oslo-desk31');
  await sam.expectAccessible();

  await sam.open('scripts');
  await sam.see('Rebuilds the search index');
  expect(await sam.page.locator('.script .hint').allInnerTexts()).toEqual([
    'accounts/locked',
    'search/rebuild',
  ]);
  await sam.link('Rebuilds the search index.').click();
  // The first start arrives, but its answer does not. Then Run is pressed again, and once too often.
  await sam.page.route('**/v1/scripts/search*', (route) =>
    route.request().method() === 'POST' ? route.fetch().then(() => route.abort()) : route.continue(),
  );
  await sam.button('Run').click();
  await sam.see('The gateway does not answer');
  await sam.page.unrouteAll();
  await sam.button('Run').evaluate(async (run) => {
    for (
      const before = location.href;
      location.href === before;
      await new Promise((next) => setTimeout(next, 20))
    )
      run.click();
    run.click();
  });
  await sam.see('Page 2 of 5');
  expect(await sam.page.getByRole('progressbar').getAttribute('value')).toBe('40');
  expect(await sam.page.getByLabel('Output text').textContent()).toBe('started\n');
  await sam.button('Cancel').click();
  await sam.see('Cancelled');

  await sam.open('runs');
  expect((await sam.column('Runs', 3)).slice(0, 2)).toEqual(['Cancelled', 'Completed']);
  await sam.expectAccessible();
  await sam.page.getByRole('table').getByRole('link').nth(1).click();
  await sam.see('oslo-desk31');
  await sam.open('access/policies');
  await sam.see('This page needs the role Reader');
  await sam.open('me');
  await sam.see('helpdesk');
  await sam.see('Select-Object');
  await sam.expectAccessible();
  await sam.leave();
});

test('a script of high impact has a dry run, asks first, and keeps no masked value', async () => {
  const kim = await arriveAs('kim', 'scripts/reset');
  const text = () => kim.page.getByLabel('Output text').textContent();
  const masked = { Pin: 'pin-4711', 'Admin: password': 'admin-secret' };
  const maskedValues = () => Promise.all(Object.keys(masked).map((label) => kim.field(label).inputValue()));
  await kim.fill({ User: 'ada', 'Admin: user name': 'root' });
  await kim.button('Dry run').click();
  expect(await kim.mistakeAt('Pin')).toBe('Pin is mandatory.');
  await kim.fill(masked);
  for (const label of Object.keys(masked))
    expect(await kim.field(label).getAttribute('type')).toBe('password');
  await kim.button('Dry run').click();
  await kim.see('only as good as the script');
  expect(await text()).toMatch(
    /^Checking\.\.\. ok\n+Name A wide.*\n-{4} -+\nusr {2}x\n+WARNING: Last chance\nWhat if: .*"ada".*\nERROR: No mail was sent\nend\n$/,
  );
  await kim.expectAccessible();

  await kim.field('User').press('Enter');
  await kim.see('declares a high impact');
  await kim.expectAccessible();
  await kim.button('Cancel').click();
  await kim.button('Run').click();
  // The form takes presses that follow closely for one.
  await kim.page.waitForTimeout(700);
  await kim.button('Run').click();
  await kim.see('reset 8 root 12');
  await kim.see('Completed');
  expect(await kim.page.getByText('only as good as the script').count()).toBe(0);
  expect(await maskedValues()).toEqual(['', '']);

  await kim.fill(masked);
  await kim.open('runs');
  expect(await kim.column('Runs', 3)).toEqual(['Completed', 'Completed Dry run']);
  await kim.open('scripts/reset');
  expect([await kim.field('User').inputValue(), ...(await maskedValues())]).toEqual(['ada', '', '']);
  const kept = await kim.page.evaluate(() => JSON.stringify([location.href, localStorage, sessionStorage]));
  expect(kept).not.toMatch(/4711|admin-secret/);
  await kim.leave();
});

test("a provider's user whose login ends signs in again in another tab, and keeps the form", async () => {
  const sam = await arriveAs('sam', 'scripts/accounts/locked?run=', {
    viewport: { width: 360, height: 700 },
  });
  await sam.field('Site').selectOption('Leeds');
  await sam.page.context().clearCookies({ name: 'pwshgate-login' });
  await sam.button('Run').click();
  await sam.link(/Sign in with Example ID/).click();
  await sam.see('leeds-desk31');
  expect(await sam.page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  await sam.button('Menu').click();
  await sam.link('My access').click();
  await sam.see('Login and roles');
  const [, otherTab] = sam.page.context().pages();
  await sam.button('Menu').click();
  await sam.button('Sign out').click();
  await otherTab.getByLabel('User name').waitFor();
  expect(otherTab.url()).toBe(`${stage.url}/console/signed-in`);
  await sam.leave();
});

test('a sign-in that the provider declines says so, and a user without roles is told that', async () => {
  const visitor = await arriveAs('');
  await visitor.see('The provider did not confirm the sign-in');
  await visitor.button('Sign in with Example ID').click();
  await atProvider(visitor.page, 'nobody');
  await visitor.see('None. Ask an administrator');
  expect(await visitor.menu()).toEqual(['My access', 'Try it', 'App tokens']);
  await visitor.leave();
});

test('a page on another port of the same host can neither use the login nor frame the console', async () => {
  const elsewhere = await startServer((_request, response) => response.end());
  const root = await Visitor.arrive(browser, stage.url);
  await root.signIn('root', password);
  await root.see('Scripts that callers run by name');
  const page = await root.page.context().newPage();
  await page.goto(elsewhere.url.replace('127.0.0.1', 'localhost'));
  const before = stage.gateway.auditLog().length;
  const outcomes = await page.evaluate(async (url) => {
    const post = (more) =>
      fetch(`${url}/v1/runs`, {
        method: 'POST',
        credentials: 'include',
        body: '{"name":"payroll/export"}',
        ...more,
      }).then(
        ({ type }) => type,
        () => 'blocked',
      );
    const frame = Object.assign(document.createElement('iframe'), { src: `${url}/console/` });
    await new Promise((loaded) => document.body.appendChild(frame).addEventListener('load', loaded));
    return [await post({ mode: 'no-cors' }), await post({ headers: { 'X-Pwshgate-Console': '1' } })];
  }, stage.url);
  expect(outcomes).toEqual(['opaque', 'blocked']);
  expect(await page.frames()[1].locator('#app').count()).toBe(0);
  // The browser did send the cookie along, so it is the gateway that refused it.
  await until('the refusal', () =>
    stage.gateway
      .auditLog()
      .slice(before)
      .some(({ reason }) => reason === 'crossSite'),
  );
  elsewhere.stop();
  await root.leave();
});

test('markup stays text wherever it is shown', async () => {
  const items = Object.entries(markupFields).map(([kind, fields]) => ({
    kind,
    name: markup,
    description: markup,
    ...fields,
  }));
  const applied = await api.send('POST', '/v1/apply', {
    items: items.map((item) => (item.kind === 'ApiKey' ? { ...item, sharedSecret: 'x'.repeat(40) } : item)),
  });
  expect(applied.status, applied.text).toBe(200);
  const visitor = await arriveAs(markup);
  const expectText = async (...leads) => {
    for (const lead of leads)
      await visitor.page.getByRole('main').getByText(`${lead}${markup}`).first().waitFor();
    expect(await visitor.page.locator('#made, img').count(), visitor.path).toBe(0);
  };
  // Its default route leads out of the console, so it is passed over.
  await expectText('summary ');
  expect(visitor.path).toBe('/console/scripts');
  await visitor.link(`summary ${markup}`).click();
  await expectText('description ', 'help ');
  await visitor.fill({ Text: markup, Big: '9007199254740993' });
  await visitor.button('Run').click();
  await expectText('warning ', 'error ', 'thrown ');
  expect(
    await visitor.page.getByRole('table', { name: 'Output objects' }).locator('th, td').allInnerTexts(),
  ).toEqual([markup, '__proto__', 'Big', markup, 'own', '9007199254740993']);

  await visitor.open('try');
  await visitor.field('Script').fill(`& ${quoted}; Get-Random`);
  await visitor.button('Check').click();
  await expectText('Open the policy ');
  await visitor.open('tokens');
  await visitor.button('New app token').click();
  await visitor.fill({ Description: markup });
  await visitor.button('Create').click();
  await visitor.button('Done').click();
  await expectText('');
  for (const path of [
    'me',
    'runs',
    'audit',
    `audit?user=${encodeURIComponent(markup)}&action=scriptFailed`,
  ]) {
    await visitor.open(path);
    await expectText('');
  }
  await visitor.page.getByRole('table').getByRole('link').first().click();
  await visitor.see('requestReceived');
  await expectText('');
  for (const { slug } of kinds) {
    if (slug === 'scripts') await visitor.open(`scripts/${encodeURIComponent(markup)}?view=text`);
    else {
      await visitor.open(`access/${slug}`);
      await visitor.link(markup).click();
    }
    await visitor.see('Created by root');
    expect(await visitor.page.locator('h1').innerText()).toBe(markup);
    await expectText('');
  }
  await visitor.open(`scripts/${encodeURIComponent(markup)}?view=access`);
  await expectText('role:');
  await visitor.open(`access/roles/${encodeURIComponent(`gone ${markup}`)}`);
  await expectText('gone ');

  // Were a fault in the console to try, the browser itself would refuse.
  expect(visitor.troubles).toEqual([]);
  await expect(
    visitor.page.evaluate((text) => document.body.insertAdjacentHTML('beforeend', text), markup),
  ).rejects.toThrow(/TrustedHTML/);
  await visitor.page.context().close();
});
