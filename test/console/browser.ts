import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { chromium, type Locator, type Page } from 'playwright-core';
import { expect } from 'vitest';
import { whatToInstall } from '../../libs/base/programs/catalogue.ts';
import { cacheEntry } from '../../libs/base/programs/find.ts';
import { findBrowser } from '../support/find-browser.ts';
import { tempFolder, writeFiles } from '../support/index.ts';

const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** A machine without fonts got some along with the browser. */
function fontVariables() {
  if (existsSync('/etc/fonts/fonts.conf')) return {};
  const folder = tempFolder();
  const fonts = join(cacheEntry('chromium'), 'root/usr/share/fonts');
  writeFiles(folder, {
    'fonts.conf': `<fontconfig><dir>${fonts}</dir><cachedir>${folder}</cachedir></fontconfig>`,
  });
  return { FONTCONFIG_FILE: join(folder, 'fonts.conf') };
}

export function startBrowser() {
  const executablePath = findBrowser();
  if (!executablePath) throw new Error(whatToInstall('chromium'));
  // It can look up no name, so it reaches only the servers of the test.
  const args = [
    '--disable-gpu',
    '--no-proxy-server',
    '--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ];
  return chromium.launch({ executablePath, args, env: { ...process.env, ...fontVariables() } });
}

/** One person at the console, in a browser profile of their own. */
export class Visitor {
  /** Script errors, breaches of the Content-Security-Policy, and alerts. */
  readonly troubles: string[] = [];
  readonly page: Page;
  readonly url: string;

  constructor(page, url) {
    this.page = page;
    this.url = url;
    page.on('pageerror', (error) => this.troubles.push(String(error.stack)));
    page.on(
      'console',
      (message) => /Content Security|Trusted/.test(message.text()) && this.troubles.push(message.text()),
    );
    page.on('dialog', (dialog) => {
      if (dialog.type() !== 'beforeunload') this.troubles.push(`alert ${dialog.message()}`);
      void dialog.accept();
    });
  }

  static async arrive(browser, url, path = '', options = {}) {
    const context = await browser.newContext({
      ...{ viewport: { width: 1360, height: 860 }, locale: 'en-GB', timezoneId: 'Europe/Berlin' },
      permissions: ['clipboard-read', 'clipboard-write'],
      ...options,
    });
    context.setDefaultTimeout(40_000);
    const visitor = new Visitor(await context.newPage(), url);
    await visitor.page.goto(`${url}/console/${path}`);
    return visitor;
  }

  get path() {
    return new URL(this.page.url()).pathname;
  }

  /** Inside the dialog, while one is open. */
  field(label): Locator {
    return this.page.getByLabel(label, { exact: true }).locator('visible=true').last();
  }

  button(name): Locator {
    return this.page.getByRole('button', { name, exact: true }).last();
  }

  link(name): Locator {
    return this.page.getByRole('link', { name, exact: typeof name === 'string' }).first();
  }

  async fill(values) {
    for (const [label, value] of Object.entries(values)) await this.field(label).fill(value);
  }

  /** Searches in a picker, and clicks the name. */
  async pick(label, search, name) {
    await this.field(label).fill(search);
    await this.page.getByRole('option', { name }).first().click();
  }

  see(text) {
    return this.page.getByText(text).locator('visible=true').first().waitFor();
  }

  /** What is said under a field, once it is marked as wrong. */
  async mistakeAt(label) {
    const field = this.field(label).and(this.page.locator('[aria-invalid="true"]'));
    return this.page.locator(`[id="${await field.getAttribute('aria-describedby')}"] .error`).innerText();
  }

  async signIn(user, password) {
    await this.fill({ 'User name': user, Password: password });
    await this.button('Sign in').click();
  }

  /** As a link of the console does, without loading the page anew. */
  async open(path) {
    await this.page.locator('.frame h1').waitFor();
    await this.page.evaluate((to) => {
      history.pushState(null, '', to);
      dispatchEvent(new PopStateEvent('popstate'));
      return new Promise((drawn) => setTimeout(drawn));
    }, `/console/${path}`);
    await this.page.locator('main h1').waitFor();
    await this.page.waitForFunction(() => !document.querySelector('main').textContent.includes('Loading…'));
  }

  menu() {
    return this.page.getByRole('navigation', { name: 'Pages' }).locator('li a').allInnerTexts();
  }

  async column(table, index) {
    return this.page.getByRole('table', { name: table }).locator(`td:nth-child(${index})`).allInnerTexts();
  }

  /** Presses Tab until the focus is there. */
  async tabTo(target: Locator) {
    const element = await target.elementHandle();
    for (let presses = 0; !(await element.evaluate((one) => one === document.activeElement)); presses++) {
      expect(presses, `presses of Tab towards ${target}`).toBeLessThan(80);
      await this.page.keyboard.press('Tab');
    }
  }

  /** Of any impact, in the light and the dark theme. */
  async expectAccessible() {
    const { page } = this;
    if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe);
    for (const [colorScheme, options] of [
      ['dark', { runOnly: ['color-contrast'] }],
      ['light', {}],
    ]) {
      await page.emulateMedia({ colorScheme });
      const findings = await page.evaluate(async (given) => {
        const { violations } = await window.axe.run({
          ...given,
          preload: false,
          resultTypes: ['violations'],
        });
        return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
      }, options);
      expect(findings, `${this.path}, ${colorScheme}`).toEqual([]);
    }
  }

  async leave() {
    await this.page.context().close();
    expect(this.troubles).toEqual([]);
  }
}
