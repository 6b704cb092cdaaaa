import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { Denied } from '../../libs/access/grant/index.ts';
import { writeFiles } from '../support/index.ts';
import { plainPwsh } from '../support/plain-pwsh.ts';
import { allows, generateSessions, modelledKinds, roleTexts, scriptOf } from './jea-model.ts';
import { copyOfFiles, here, RoleBench } from './role-bench.ts';

const generated = generateSessions(5, 16, 24);
const examples = parse(readFileSync(here('jea-examples.yaml'), 'utf8'));

let bench: RoleBench;
/** By session and script: the output and the errors. The generated sessions come first. */
let inJea: { output: string[]; errors: string[] }[][];
let inGateway: typeof inJea;

async function runInJea(sessions) {
  const { folder } = bench;
  writeFiles(folder, { 'sessions.json': JSON.stringify(sessions) });
  const args = [here('jea-engine.ps1'), join(folder, 'sessions.json'), join(folder, 'modules')];
  const { stdout } = await promisify(execFile)(...plainPwsh('-File', ...args), { cwd: folder });
  return JSON.parse(stdout);
}

async function runInGateway(sessions) {
  const results = [];
  for (const { files, scripts } of sessions) {
    const caller = await bench.callerOf(files).catch((error) => {
      if (!(error instanceof Denied)) throw error;
    });
    const ofSession = [];
    for (const script of scripts) {
      const refused = caller ? await caller.gate(script) : 'Denied';
      ofSession.push(refused ? { output: [], errors: [refused] } : await caller.run(script));
    }
    results.push(ofSession);
  }
  return results;
}

beforeAll(async () => {
  bench = await RoleBench.start(copyOfFiles());
  const inFolder = (text: string) => text.replaceAll('FOLDER', bench.folder);
  const sessions = [
    ...generated.map((session) => ({ roles: roleTexts(session), scripts: session.calls.map(scriptOf) })),
    ...examples.map(({ roles, scripts }) => ({ roles, scripts: scripts.map(({ script }) => script) })),
  ].map(({ roles, scripts }) => ({
    files: roles.map((role) => bench.save(inFolder(role))),
    scripts: scripts.map(inFolder),
  }));
  [inJea, inGateway] = await Promise.all([runInJea(sessions), runInGateway(sessions)]);
});

afterAll(() => bench?.stop());

const ran = ({ errors }) => errors.length === 0;

function generatedCases() {
  return generated.flatMap((session, s) =>
    session.calls.map((call, c) => ({ session, call, jea: inJea[s][c], ours: inGateway[s][c] })),
  );
}

it('differs from the JEA engine on generated roles and calls exactly as the named kinds predict', () => {
  for (const { session, call, jea, ours } of generatedCases()) {
    const story = `${roleTexts(session).join('\n--\n')}\n> ${scriptOf(call)}\n${JSON.stringify({ jea, ours })}`;
    const outputOf = (allowed: boolean) => (allowed ? [`${call.Path}/${call.ChildPath}`] : []);
    expect(ours.output, story).toEqual(outputOf(allows(session, call, [])));
    expect(jea.output, story).toEqual(outputOf(allows(session, call, modelledKinds)));
  }
});

it('has cases enough of each verdict, alone and merged, and of each kind', () => {
  const cases = generatedCases();
  for (const merged of [false, true]) {
    for (const verdict of [false, true]) {
      const agreed = cases.filter(
        ({ session, jea, ours }) =>
          session.roles.length > 1 === merged && ran(jea) === verdict && ran(ours) === verdict,
      );
      expect.soft(agreed.length, JSON.stringify({ merged, verdict })).toBeGreaterThanOrEqual(20);
    }
  }
  const differing = cases.filter(({ jea, ours }) => ran(jea) !== ran(ours));
  for (const kind of modelledKinds) {
    const others = modelledKinds.filter((other) => other !== kind);
    const dueToIt = differing.filter(({ session, call, jea }) => allows(session, call, others) !== ran(jea));
    expect.soft(dueToIt.length, kind).toBeGreaterThanOrEqual(3);
  }
});

it.each(
  examples.flatMap(({ scripts }, s) =>
    scripts.map((example, c) => ({ ...example, s: generated.length + s, c })),
  ),
)('runs $script in $runsIn', ({ runsIn, kind, s, c }) => {
  const [jea, ours] = [inJea[s][c], inGateway[s][c]];
  const runners = ran(jea) ? (ran(ours) ? 'both' : 'JEA') : ran(ours) ? 'pwshgate' : 'neither';
  expect(runners, JSON.stringify({ jea, ours })).toBe(runsIn);
  expect(kind !== undefined).toBe(ran(jea) !== ran(ours));
});

it('has each kind of difference in the guide, and no other', () => {
  const guide = readFileSync(here('../../docs/start/moving-from-jea.md'), 'utf8');
  const listed = [...guide.matchAll(/^\| \*\*(.+?)\*\*/gm)].map(([, kind]) => kind);
  const shown = examples.flatMap(({ scripts }) => scripts.flatMap(({ kind }) => kind ?? []));
  expect(listed.sort()).toEqual([...new Set([...modelledKinds, ...shown])].sort());
});
