import fc from 'fast-check';
import { expect, it } from 'vitest';
import { AddressBook, maxWildcardNames } from './address-book.ts';
import { answerLookup } from './lookups.ts';

const header = [7, 7, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0];
const question = (name: string, type: number) =>
  Buffer.from([
    ...header,
    ...name.split('.').flatMap((label) => [label.length, ...Buffer.from(label)]),
    0,
    0,
    type,
    0,
    1,
  ]);
const known = (name: string) => (name === 'api.test' ? '127.128.0.1' : undefined);

it.each([
  ['api.test', 1, { code: 0, records: 1 }],
  ['api.test', 28, { code: 0, records: 0 }],
  ['api.test', 16, { code: 3, records: 0 }],
  ['other.test', 1, { code: 3, records: 0 }],
])('answers for %s and the type %i', (name, type, expected) => {
  const answer = answerLookup(question(name, type), known);
  expect({ code: answer[3] & 15, records: answer.readUInt16BE(6) }).toEqual(expected);
});

it('gives any bytes a short answer or none', () => {
  const tail = fc.uint8Array({ maxLength: 600, size: 'max', max: 70 });
  const property = fc.property(fc.nat(12), tail, (kept, bytes) => {
    const answer = answerLookup(Buffer.from([...header.slice(0, kept), ...bytes]), () => '127.128.0.1');
    return (answer?.length ?? 0) < 300;
  });
  fc.assert(property, { seed: 17, numRuns: 2000 });
});

it('never gives a name an address that is listed itself', () => {
  const book = new AddressBook(['api.test:443', '127.128.0.1:443']);
  expect(book.places().map(({ host }) => book.hostAt(host))).toEqual(['api.test', '127.128.0.1']);
});

it('bounds the names that a run looks up under a wildcard, and forgets them after it', () => {
  const book = new AddressBook(['*.apps.test:443', 'api.test:443']);
  const addresses = Array.from({ length: maxWildcardNames }, (_, n) => book.addressOf(`n${n}.apps.test`));
  expect(new Set(addresses).size).toBe(maxWildcardNames);
  expect([book.addressOf('more.apps.test'), book.hostAt(addresses[5])]).toEqual([undefined, 'n5.apps.test']);
  book.endRun();
  expect(book.hostAt(addresses[5])).toBe(addresses[5]);
  expect(['more.apps.test', 'api.test'].map((name) => book.hostAt(book.addressOf(name)))).toEqual([
    'more.apps.test',
    'api.test',
  ]);
});
