import { expect, it } from 'vitest';
import { layerFaults } from './layers.js';

const faults = (...imports) =>
  layerFaults(
    imports.map((text) => text.split(' ')).map(([from, to, lazy]) => ({ from, to, isLazy: !!lazy })),
  );

it.each([
  ['services/policy/a.ts services/audit/index.ts', 'a service never imports another'],
  ['services/policy/a.ts cli/dev/index.ts', 'services may not import cli'],
  ['contracts/a.ts libs/base/text/index.ts', 'contracts may not import libs'],
  ['console/a.ts libs/base/text/index.ts', 'console may not import libs'],
  ['libs/bus/a.ts libs/access/grant/index.ts', 'libs/access is above libs/bus'],
  ['cli/a.ts libs/other/index.ts', 'libs/other is no layer'],
  ['cli/a.ts libs/access/grant/gate.ts', 'enter libs/access/grant/ through its index.ts'],
  ['services/audit/a.ts libs/bus/stores/history.ts', 'enter libs/bus/ through its index.ts'],
])('refuses %s', (edge, fault) => {
  expect(faults(edge)).toEqual([expect.stringContaining(fault)]);
});

it.each([
  [['cli/commands/a/x.ts cli/commands/b/x.ts', 'cli/commands/b/y.ts cli/commands/a/deep/y.ts']],
  [['services/audit/index.ts services/audit/a/x.ts', 'services/audit/a/x.ts services/audit/y.ts']],
  [['console/a/x.ts console/b/x.ts', 'console/b/y.ts console/c/y.ts', 'console/c/z.ts console/a/z.ts']],
])('finds the circle in %j', (edges) => {
  expect(faults(...edges)).toEqual([expect.stringContaining('A circle of folders')]);
});

it('lets a folder use its own files, a lower layer, and one file lazily', () => {
  expect(
    faults(
      'libs/access/grant/gate.ts libs/access/grant/names.ts',
      'libs/access/grant/names.ts libs/access/grant/gate.ts',
      'libs/access/grant/gate.ts libs/base/text/index.ts',
      'cli/commands/a.ts libs/access/items/validate.ts lazy',
    ),
  ).toEqual([]);
});
