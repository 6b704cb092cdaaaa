// Each script runs in plain pwsh and through a gateway. They may differ only as docs/use/differences.md says.
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { packagePath } from '../../libs/base/package/index.ts';
import { bearer } from '../http/call.ts';
import {
  type Gateway,
  keyItem,
  startGateway,
  startProcess,
  tempFolder,
  writeFiles,
} from '../support/index.ts';
import { plainPwsh } from '../support/plain-pwsh.ts';
import { type Case, readCases } from './cases.ts';
import { filesIn, type Outcome, ofGateway, ofPlainPwsh } from './outcomes.ts';

const work = tempFolder();
const modules = join(import.meta.dirname, 'modules');
const cases = readCases(work);
const scriptFiles = Object.fromEntries(
  cases.flatMap(({ id, script, files }) =>
    Object.entries({ ...files, 'main.ps1': script }).map(([path, text]) => [`${id}/${path}`, text]),
  ),
);

function emptyFolderOf({ id }: Case): void {
  rmSync(join(work, id), { recursive: true, force: true });
  mkdirSync(join(work, id));
}

async function runInPlainPwsh(): Promise<Map<string, Outcome>> {
  const folder = tempFolder();
  writeFiles(folder, { ...scriptFiles, 'cases.json': JSON.stringify(cases) });
  cases.forEach(emptyFolderOf);
  const oracle = join(import.meta.dirname, 'plain.ps1');
  const command = plainPwsh('-NonInteractive', '-File', oracle, join(folder, 'cases.json'), folder);
  const env = { PSModulePath: modules, HOME: folder, TERM: 'xterm' };
  const { stdout, stderr } = await startProcess(...command, { cwd: folder, env }).ended;
  const parts = stdout.split('\0');
  expect(parts.length, stderr).toBe(2 * cases.length + 1);
  return new Map(
    cases.map(({ id }, at) => [
      id,
      ofPlainPwsh(parts[2 * at], JSON.parse(parts[2 * at + 1]), filesIn(join(work, id))),
    ]),
  );
}

function items(): string {
  const rights = {
    approvedScripts: cases.map(({ id }) => id),
    modules: ['Stock'],
    sandbox: { write: [work] },
  };
  const scripts = cases.map(({ id, files }) => ({
    kind: 'Script',
    name: id,
    file: `${id}/main.ps1`,
    include: Object.keys(files),
  }));
  const policies = [
    { kind: 'Policy', name: 'full', fullLanguage: true, ...rights },
    { kind: 'Policy', name: 'constrained', ...rights },
  ];
  const keys = policies.map(({ name }) => keyItem(name, { policy: name }));
  return [...policies, ...scripts].map((item) => stringify(item)).join('---\n') + keys.join('');
}

let gateway: Gateway;
let plain: Map<string, Outcome>;
beforeAll(async () => {
  const options = { items: { ...scriptFiles, 'items.yaml': items() }, settings: { modulePaths: [modules] } };
  [gateway, plain] = await Promise.all([startGateway(options), runInPlainPwsh()]);
}, 300_000);
afterAll(() => gateway?.stop());

const stored = ({ id, json }: Case) => ['/v1/runs', `{"name": "${id}", "arguments": ${json}}`];
const ways = [
  { way: 'stored, in FullLanguage', key: 'full', request: stored, takes: () => true },
  {
    way: 'stored, in ConstrainedLanguage',
    key: 'constrained',
    request: stored,
    takes: (one) => !one.fullLanguage,
  },
  {
    way: 'inline',
    key: 'full',
    request: ({ script, json }) => [
      '/v1/runs',
      `{"script": ${JSON.stringify(script)}, "arguments": ${json}}`,
    ],
    takes: ({ group, script }) => !['files', 'modules'].includes(group) || /^#requires/i.test(script),
  },
  {
    way: 'on the typed route',
    key: 'full',
    request: ({ id, json }) => [`/v1/scripts/${id}`, json],
    takes: ({ group, notTyped }) => group === 'parameters' && !notTyped,
  },
];

/** The gateway words these itself: refusals of arguments, unmet requirements, syntax errors and prompts. */
const hasOwnWords = (status: number, { group, script }: Case, { ending }: Outcome): boolean =>
  ending !== undefined &&
  (status === 400 ||
    /^#requires/i.test(script) ||
    /NonInteractive mode|mandatory param|^At \S+:\d/.test(ending) ||
    (group === 'parameters' && /parameter cannot be found|more than once/.test(ending)));

describe.each(ways)('$way', ({ key, request, takes }) => {
  test.each(cases.filter(takes).map((one) => [one.group, one.name, one]))(
    '%s: %s',
    async (_group, _name, one) => {
      emptyFolderOf(one);
      const [path, body] = request(one);
      const response = await fetch(gateway.url + path, {
        method: 'POST',
        headers: await bearer(gateway, key),
        body,
      });
      const answer = await response.json();
      expect([200, 400, 424], answer.detail).toContain(response.status);

      const { see: _see, ...instead } = one.differs ?? {};
      const expected = { ...plain.get(one.id), ...instead };
      const outcome = ofGateway(response.status, answer, filesIn(join(work, one.id)), expected);
      if (hasOwnWords(response.status, one, expected)) expected.ending = expect.any(String);
      if (one.hostOnly) Object.assign(expected, { hostText: outcome.hostText, warning: outcome.warning });
      expect(outcome).toEqual(expected);
    },
  );
});

test('the table is wide, and each difference in it is real and in the manual', () => {
  expect(cases.length).toBeGreaterThanOrEqual(150);
  const page = readFileSync(packagePath('docs', 'use', 'differences.md'), 'utf8');
  for (const { id, differs } of cases.filter((one) => one.differs)) {
    const { see, ...instead } = differs;
    expect(page).toContain(see);
    expect(plain.get(id)).not.toMatchObject(instead);
  }
});
