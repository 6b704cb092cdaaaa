import fc from 'fast-check';
import { expect, it } from 'vitest';
import { findClash, mergeConstraints, mergeSetups } from './merge.ts';

const set = (...values) => [{ name: 'Name', set: values }];
const pattern = (...patterns) => [{ name: 'Name', patterns }];
const anyName = [{ name: 'Name' }];

it.each([
  ['1: one role keeps its constraints', [set('Dns')], set('Dns')],
  ['2: equal constraints stay', [set('Dns'), set('Dns')], set('Dns')],
  ['3: parameters are united', [anyName, [{ name: 'Force' }]], [{ name: 'Force' }, ...anyName]],
  ['3: a role that leaves them open opens all', [set('Dns'), undefined], undefined],
  ['4: any value beats a set and a pattern', [set('Dns'), anyName, pattern('D.*')], anyName],
  ['5: sets are united', [set('Dns'), set('Spooler')], set('Dns', 'Spooler')],
  ['6: any pattern may match', [pattern('a.*'), pattern('b.*')], pattern('a.*', 'b.*')],
  ['7: a pattern drops a set', [set('Dns'), pattern('a.*')], pattern('a.*')],
])('rule %s', (_rule, roles, merged) => {
  expect(mergeConstraints(roles)).toEqual(merged);
});

const some = (...values) => fc.array(fc.constantFrom(...values), { minLength: 1, maxLength: 3 });
const parameter = fc.record(
  {
    name: fc.constantFrom('Name', 'name', 'Id'),
    set: some('a', 'A', 'b'),
    patterns: some('\\d', '\\D', 'x'),
  },
  { requiredKeys: ['name'] },
);
const constraint = fc.option(fc.array(parameter, { maxLength: 3 }), { nil: undefined, freq: 10 });
const inTwoOrders = (item) =>
  fc
    .array(item, { minLength: 1, maxLength: 4 })
    .chain((items) => fc.tuple(fc.constant(items), fc.shuffledSubarray(items, { minLength: items.length })));

it('merges constraints alike in any order, and in any grouping', () => {
  const property = fc.property(inTwoOrders(constraint), ([roles, [first, ...rest]]) => {
    expect(mergeConstraints([first, ...rest])).toEqual(mergeConstraints(roles));
    expect(mergeConstraints([first, mergeConstraints(rest)])).toEqual(mergeConstraints(roles));
  });
  fc.assert(property, { seed: 11, numRuns: 1000 });
});

it('merges setups alike in any order, and finds a clash in all of them or none', () => {
  const definitions = fc.array(
    fc.record({ name: fc.constantFrom('a', 'A', 'b'), value: fc.constantFrom('1', '2') }),
    { maxLength: 1 },
  );
  const files = fc.array(fc.record({ path: fc.constantFrom('/a', '/b', '/c') }), { maxLength: 2 });
  const setup = fc.record({
    ...{ functions: definitions, aliases: definitions, variables: definitions, environment: definitions },
    ...{ modules: files, scripts: files, types: files, formats: files, assemblies: files },
  });
  const clashes = new Set();
  const property = fc.property(inTwoOrders(setup), ([setups, shuffled]) => {
    expect(mergeSetups(shuffled)).toEqual(mergeSetups(setups));
    clashes.add(findClash(mergeSetups(setups)) !== undefined);
  });
  fc.assert(property, { seed: 12, numRuns: 300 });
  expect(clashes.size).toBe(2);
});
