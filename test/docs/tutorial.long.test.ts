// Follows docs/start/tutorial.md as a reader does: each command, file and click is taken from the page.
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../../libs/base/package/index.ts';
import { startBrowser, Visitor } from '../console/browser.ts';
import { type Running, startProcess, tempFolder, until, writeFiles } from '../support/index.ts';

const page = readFileSync(packagePath('docs/start/tutorial.md'), 'utf8');
const addressInPage = 'http://127.0.0.1:8080';
/** Stands in for the reader's clone, so that a developer's own .pwshgate is left alone. */
const clone = tempFolder();
symlinkSync(packagePath('bin'), join(clone, 'bin'));

let gateway: Running;
let browser: Browser;
let reader: Visitor;
let url: string;
let pasted = '';

afterAll(async () => {
  await browser?.close();
  await gateway?.stop();
});

const withOurAddress = (text: string): string => text.replaceAll(addressInPage, url);

function expectAsShown(output: string, shown: string): void {
  const parts = withOurAddress(shown.trim()).split('…');
  const pattern = parts.map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('.*');
  expect(output.trim()).toMatch(new RegExp(`^${pattern}$`, 's'));
}

async function npmStart(): Promise<string> {
  const args = ['start', '--', '--port', '0', '--data', join(clone, '.pwshgate')];
  gateway = startProcess('npm', args, { cwd: packagePath() });
  const served = await gateway.prints(/Serving at (\S+)\. .*\n/);
  url = served[1];
  return served.input.slice(0, served.index + served[0].length);
}

async function inSecondTerminal(command: string): Promise<string> {
  const script = withOurAddress(`exec 2>&1\n${pasted}${command}`);
  return (await startProcess('bash', ['-c', script], { cwd: clone, env: { PWSHGATE_URL: url } }).ended)
    .stdout;
}

async function runCommands(transcript: string): Promise<void> {
  for (const entry of transcript.split(/^\$ /m).slice(1)) {
    const [command, ...shown] = entry.split('\n');
    const output = command === 'npm start' ? await npmStart() : await inSecondTerminal(command);
    expectAsShown(output, shown.join('\n'));
  }
}

async function save(path: string, content: string): Promise<void> {
  const before = gateway.log().length;
  writeFiles(clone, { [path]: content });
  await until(`${path} to apply`, () => gateway.log().includes('items applied', before));
}

async function signIn(user: string): Promise<void> {
  browser ??= await startBrowser();
  reader = await Visitor.arrive(browser, url);
  if (user !== 'admin')
    return reader.signIn(
      user,
      readFileSync(join(clone, `.pwshgate/secrets/${user}.password`), 'utf8').trim(),
    );
  const [, printed] = await gateway.prints(/with the password (\w+)/);
  await reader.signIn(user, printed);
  const password = 'a long phrase for the tutorial';
  await reader.fill({ 'New password': password, 'New password again': password });
  await reader.button('Set password').click();
}

/** The page's ways to tell the reader to do something. */
const instructions: [RegExp, (...found: string[]) => unknown][] = [
  [/```console\n(.*?)```/gs, runCommands],
  [/```sh\n(.*?)```/gs, (lines) => (pasted += lines)],
  [/`([^`\n]+)`:\s+```(?:yaml|powershell)\n(.*?)```/gs, save],
  [/Sign in as `(.+?)`/g, signIn],
  [/choose \*\*(.+?)\*\*/gi, (name) => reader.link(name).click()],
  [/type `([^`]+)` in \*\*(.+?)\*\*/gi, (value, label) => reader.field(label).fill(value)],
  [/press \*\*(.+?)\*\*/gi, (name) => reader.button(name).click()],
  [/You see `(.+?)`/g, (text) => reader.see(text)],
];

const stepsIn = (text: string) =>
  instructions
    .flatMap(([pattern, follow]) => [...text.matchAll(pattern)].map((found) => ({ found, follow })))
    .sort((one, other) => one.found.index - other.found.index);

test('no block and no control of the page is passed over', () => {
  const rest = instructions.reduce((text, [pattern]) => text.replace(pattern, ''), page);
  expect(rest.match(/^.*(```|\*\*).*$/gm)).toBeNull();
});

// Each section goes on from where the last left off.
const sections = page.split(/^## /m).filter((section) => /^\d/.test(section));
test.each(sections.map((text) => [text.split('\n')[0], text]))('%s', async (_title, text) => {
  const steps = stepsIn(text);
  expect(steps).not.toEqual([]);
  for (const { found, follow } of steps) await follow(...found.slice(1));
  expect(reader?.troubles ?? []).toEqual([]);
});
