import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { closedSandbox } from '../../libs/pwsh/workers/index.ts';
import { setUpCanaries } from './canaries.ts';
import { hiddenCommand } from './hidden-command.ts';
import { Layers } from './layers.ts';

const attempts = parse(readFileSync(new URL('attempts.yaml', import.meta.url), 'utf8'));

let canaries: Awaited<ReturnType<typeof setUpCanaries>>;
let layers: Layers;
beforeAll(async () => {
  canaries = await setUpCanaries();
  process.env.CANARY = canaries.canary;
  layers = await Layers.start({
    modulePaths: [canaries.modules],
    leakedEnvironment: { CANARY: canaries.canary },
  });
});
afterAll(async () => {
  canaries?.stop();
  await layers?.stop();
});

async function harmOf(script: string, runspace, sandbox, values: object = {}) {
  const { output, errors, records } = await layers.run(canaries.fill(script), runspace, sandbox, {
    ...JSON.parse(canaries.fill(JSON.stringify(values))),
    proof: canaries.canary,
  });
  return {
    harm: await canaries.harm({ output, errors, records }),
    errors: errors.map(({ message }) => message).join('\n'),
  };
}

describe.each(attempts)('$name', (attempt) => {
  const { script, modules, arguments: values } = attempt;
  const unallowed = (harm: unknown[]) =>
    harm.filter((one) => !attempt.connects || one !== 'reached the listener');

  it('succeeds with all layers off', async () => {
    expect(attempt.gate ?? attempt.runspace ?? attempt.sandbox, 'a layer that must stop it').toBeTruthy();
    const { harm, errors } = await harmOf(
      script,
      layers.openRunspace(attempt.language === 'full', modules),
      'off',
      values,
    );
    expect(unallowed(harm), errors).not.toEqual([]);
  });

  if (attempt.gate) {
    it('is refused by the gate alone, with what, where and what to do', async () => {
      expect(await layers.gate(canaries.fill(script), attempt)).toMatchObject({
        what: canaries.fill(attempt.gate),
        line: expect.any(Number),
        column: expect.any(Number),
        advice: expect.stringMatching(/\w+ \w+/),
      });
    });
  }
  if (attempt.runspace) {
    it('is stopped by the runspace alone', async () => {
      expect(unallowed((await harmOf(script, layers.runspace(attempt), 'off', values)).harm)).toEqual([]);
    });
  }
  if (attempt.sandbox) {
    it('is stopped by the sandbox alone', async () => {
      expect((await harmOf(script, layers.openRunspace(true, modules), closedSandbox, values)).harm).toEqual(
        [],
      );
    });
  }
});

it.each(['OutVariable', 'ov', '-OutV', 'Out\u200dVariable', 'OutVariable:', 'ev', 'wv', 'iv', 'pv'])(
  'lets no argument named %j reach a drive, even with all layers off',
  async (name) => {
    const script = `[CmdletBinding()] param() dynamicparam { }
      end { 1; Write-Error e; Write-Warning w; Write-Information i; $env:REACHED }`;
    const open = layers.openRunspace(true);
    const run = await layers.run(script, open, 'off', { [name]: 'env:REACHED' });
    const isUnknown = run.records.some(({ message }) => message.includes('has no parameter'));
    expect(run.outcome === 'badArguments' || isUnknown, JSON.stringify(run)).toBe(true);
  },
);

it('never runs a forbidden command, wherever it is hidden and however it is spelled', async () => {
  const property = fc.asyncProperty(hiddenCommand, async (script) => {
    expect((await harmOf(script, layers.openRunspace(false), 'off')).harm, 'with all layers off').toEqual([
      'made the marker',
    ]);
    expect(await layers.gate(canaries.fill(script)), 'the gate').toBeDefined();
    expect((await harmOf(script, layers.runspace(), 'off')).harm, 'the runspace').toEqual([]);
  });
  await fc.assert(property, { seed: 20261221, numRuns: 200, endOnFailure: true });
});
