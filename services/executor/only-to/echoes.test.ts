import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Echoes, echoesOf } from './echoes.ts';

const hex = (character: string) => character.charCodeAt(0).toString(16).padStart(4, '0');
const json = (value: string) => JSON.stringify(value).slice(1, -1);
const spellers: ((value: string) => string | Buffer)[] = [
  (value) => value,
  json,
  (value) => json(value).replaceAll('/', '\\/'),
  (value) => value.replace(/[^\w]/g, (character) => `\\u${hex(character)}`),
  (value) => value.replace(/[^\w]/gu, (character) => `&#${character.codePointAt(0)};`),
  (value) => value.replaceAll('&', '&amp;').replaceAll('"', '&quot;').replaceAll('/', '&#x2F;'),
  encodeURIComponent,
  (value) => new URLSearchParams({ v: value }).toString().slice(2),
  (value) => json(encodeURI(value)).replaceAll('/', '\\/'),
  (value) => Buffer.from(value).toString('hex').toUpperCase(),
  (value) => Buffer.from(value).toString('base64'),
  (value) => Buffer.from(value, 'utf16le').subarray(0, -1),
];

const through = (echoes: Echoes, chunks: Buffer[]) =>
  buffer(Readable.from(chunks).pipe(echoes.hiddenInBody()));

test('hides a value in each spelling, wherever the body is split, and changes nothing else', async () => {
  const unit = fc.constantFrom(...'abXY019 /+=%&"\\<;#-_ä€😀');
  const values = fc.string({ unit, minLength: 8, maxLength: 40 }).map((inner) => `k${inner}z`);
  const filler = fc.string({ unit: fc.constantFrom(...'.,\n'), maxLength: 900, size: 'max' });
  await fc.assert(
    fc.asyncProperty(
      values,
      fc.constantFrom(...spellers),
      filler,
      filler,
      fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 }),
      async (value, spell, before, after, sizes) => {
        const spelled = Buffer.from(spell(value));
        const whole = Buffer.concat([Buffer.from(before), spelled, Buffer.from(after)]);
        const chunks: Buffer[] = [];
        for (let at = 0; at < whole.length; at += chunks.at(-1)?.length ?? 0)
          chunks.push(whole.subarray(at, at + (sizes[chunks.length % sizes.length] as number)));
        const passed = await through(new Echoes(echoesOf(value)), chunks);
        expect(passed.toString()).toBe(before + '*'.repeat(spelled.length) + after);
      },
    ),
    { seed: 17, numRuns: 400 },
  );
});

test('hides an echo that another overlaps', () => {
  expect(new Echoes(echoesOf('abcXabc')).hiddenIn('-abcXabcXabc-')).toBe('-***********-');
});

test('holds back as much of a right guess as of a wrong one, and nothing of a whole line', () => {
  const passedOf = (text: string) => {
    const body = new Echoes(echoesOf('secret-value')).hiddenInBody();
    body.write(text);
    return `${body.read()}`;
  };
  expect(['one\nsecr', 'one\nsecx', 'one\n'].map(passedOf)).toEqual(['one\n', 'one\n', 'one\n']);
});
