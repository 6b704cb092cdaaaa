import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { expect, test, vi } from 'vitest';
import type { JobEvent, RunOptions } from '../../../contracts/index.ts';
import { escapeText, unescapeText } from '../../../libs/base/text/index.ts';
import { Masker } from './masker.ts';
import { masksOfSecrets } from './masks.ts';
import { runMasked } from './run-masked.ts';

type Format = RunOptions['format'];

const seeded = { seed: 20_416, numRuns: 600 };
const characters = fc.constantFrom(...'abAB019 "\'\\/<>&%+=_x~!(é€😀\t');
const values = fc
  .array(characters, { minLength: 4, maxLength: 24 })
  .map((list) => list.join(''))
  .filter((value) => value.replaceAll(' ', '').length >= 4);
const base64 = (text: string, encoding: BufferEncoding = 'utf8') =>
  Buffer.from(text, encoding).toString('base64');
const unicodeEscape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

const spellers: ((value: string) => string)[] = [
  (value) => value,
  encodeURIComponent,
  (value) => encodeURIComponent(value).replace(/%../g, (code) => code.toLowerCase()),
  (value) => new URLSearchParams({ a: value }).toString().slice(2),
  (value) => JSON.stringify(value).slice(1, -1),
  (value) =>
    JSON.stringify(value)
      .slice(1, -1)
      .replace(/[\x80-\uffff]/g, unicodeEscape),
  (value) =>
    value.replace(
      /[&<>"']/g,
      (one) => `&${{ '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": 'apos' }[one]};`,
    ),
  escapeText,
  base64,
  (value) => base64(value, 'utf16le'),
];

function xmlTexts(xml: string): string {
  let text = '';
  const parser = new SaxesParser();
  parser.on('text', (part) => {
    text += unescapeText(part);
  });
  parser.write(xml).close();
  return text;
}

const formats: Record<Format, { write(text: string): string; read(value: string): string }> = {
  raw: { write: (text) => text, read: (value) => value },
  console: { write: (text) => `${text}\n`, read: (value) => value.slice(0, -1) },
  json: { write: (text) => JSON.stringify({ Part: [text] }), read: (value) => JSON.parse(value).Part[0] },
  clixml: {
    write: (text) => `<Obj RefId="0"><MS><S N="Part">${escapeText(text)}</S></MS></Obj>`,
    read: xmlTexts,
  },
};

function maskAll(secrets: string[], format: Format, events: JobEvent[]): JobEvent[] {
  const masker = new Masker(secrets, format);
  const sent: JobEvent[] = [];
  for (const event of events) masker.add(event, (each) => sent.push(each));
  masker.end();
  return sent;
}

const maskOutput = (secret: string, format: Format, ...output: string[]) =>
  new Masker([secret], format).output({ output, errors: [], records: [] }).output;

function split(text: string, cuts: number[]): string[] {
  const list = [...text];
  const ends = [...new Set(cuts.map((cut) => cut % list.length)), list.length].sort((a, b) => a - b);
  return ends.map((end, index) => list.slice(ends[index - 1] ?? 0, end).join(''));
}

const anyFormat = fc.constantFrom<Format>('raw', 'console', 'json', 'clixml');
const cuts = fc.array(fc.nat(), { maxLength: 12 });
const streams = fc.array(fc.constantFrom('output', 'warning', 'information'), { minLength: 1, maxLength: 3 });

/** Writes the parts to the streams in turn, and returns what a reader gets. */
function through(secrets: string[], format: Format, parts: string[], names: string[]): string {
  const events = parts.map((part, index) => {
    const stream = names[index % names.length];
    return stream === 'output' ? { stream, value: formats[format].write(part) } : { stream, message: part };
  }) as JobEvent[];
  const sent = maskAll(secrets, format, events);
  expect(sent.map(({ stream }) => stream)).toEqual(events.map(({ stream }) => stream));
  return sent
    .map((event) =>
      event.stream === 'output' ? formats[format].read(event.value) : Reflect.get(event, 'message'),
    )
    .join('');
}

test('a value is masked whole, in any spelling, format and split, and the text around it stays', () => {
  const property = fc.property(
    values,
    values,
    fc.constantFrom(...spellers),
    anyFormat,
    cuts,
    streams,
    (value, other, spell, format, at, names) => {
      const parts = split(`«${spell(value)}»`, at);
      expect(through([other, value], format, parts, names)).toMatch(/^« *(\*\*\* *)+»$/);
    },
  );
  fc.assert(property, seeded);
});

test('a value inside base64 is masked at each offset', () => {
  const around = fc.stringMatching(/^[k-p]{0,7}$/);
  const property = fc.property(
    values,
    around,
    around,
    anyFormat,
    cuts,
    (value, before, after, format, at) => {
      const read = through([value], format, split(base64(before + value + after), at), ['output']);
      const [head = '', tail = ''] = read.split(/\*+/);
      // A digit at either edge also holds bits of the neighbour.
      expect(head.length).toBeLessThanOrEqual(Math.ceil((before.length * 4) / 3));
      expect(tail.replaceAll('=', '').length).toBeLessThanOrEqual(Math.ceil((after.length * 4) / 3) + 1);
    },
  );
  fc.assert(property, seeded);
});

test('exactly the characters of overlapping values are masked', () => {
  const text = (minLength: number, maxLength: number) =>
    fc.string({ unit: fc.constantFrom('.', '-'), minLength, maxLength });
  const property = fc.property(
    fc.array(text(4, 7), { maxLength: 4 }),
    text(1, 40),
    cuts,
    (secrets, written, at) => {
      const isHidden = (index: number) =>
        secrets.some((secret) =>
          [...secret].some((_, back) => back <= index && written.startsWith(secret, index - back)),
        );
      const expected = [...written].map((one, index) => (isHidden(index) ? '*' : one)).join('');
      const read = through(secrets, 'json', split(written, at), ['output']);
      expect(read.replace(/\*+/g, '*')).toBe(expected.replace(/\*+/g, '*'));
    },
  );
  fc.assert(property, seeded);
});

test.each<[string, Format, string, string]>([
  ['123', 'raw', 'a 123', 'a 123'],
  ['4711', 'json', '{"4711":[4711,1.10,"\\u00e9"]}', '{"***":["***",1.10,"\\u00e9"]}'],
  ['true', 'json', '[true,"true"]', '[true,"***"]'],
  [
    '4711',
    'clixml',
    '<Obj RefId="4711"><MS><I32 N="a4711">4711</I32></MS></Obj>',
    '<Obj RefId="4711"><MS><S N="a***">***</S></MS></Obj>',
  ],
  ['4711', 'clixml', '<SS N="Password">3400370031003100</SS>', '<SS N="Password">2a002a002a00</SS>'],
  ['4711', 'clixml', '<C>52</C><C>55</C><C>49</C><C>49</C>', '<S>***</S>'.repeat(4)],
  ['Value', 'clixml', '<En><S N="Value">Value</S></En>', '<En><S N="Value">***</S></En>'],
  ['one\r\ntwo', 'console', 'one\ntwo\n', '***\n***\n'],
  ['plum orbit', 'console', 'Pin : plum\n      orb\n      it, 1\n', 'Pin : ***\n      ***\n      ***, 1\n'],
  ['a long secret', 'console', 'a long se… and a l…', '***… and a l…'],
])('%j in %s: %s', (secret, format, written, expected) => {
  expect(maskOutput(secret, format, written)).toEqual([expected]);
});

test("a value is found across another stream's records, and the gateway's own words stay", () => {
  const error = { message: 'no warning', errorCategory: 'warning', fullyQualifiedErrorId: 'warning' };
  const events: JobEvent[] = [
    { stream: 'output', value: 'war' },
    { stream: 'warning', message: 'between' },
    { stream: 'output', value: 'ning' },
    { stream: 'error', error },
  ];
  expect(maskAll(['warning'], 'raw', events)).toEqual([
    { stream: 'output', value: '***' },
    events[1],
    { stream: 'output', value: '***' },
    { stream: 'error', error: { ...error, message: 'no ***', fullyQualifiedErrorId: '***' } },
  ]);
});

test('a value and a text that almost match all along do not stall it', () => {
  const text = 'a'.repeat(2_000_000);
  expect(maskOutput(`${'a'.repeat(30_000)}b`, 'raw', text)[0] === text).toBe(true);
});

test('live output waits only briefly for the rest of a value, and a result is masked too', async () => {
  vi.useFakeTimers();
  const sent: unknown[] = [];
  const onEvent = (event: JobEvent) => sent.push(Reflect.get(event, 'value'));
  const result = await runMasked(
    { values: ['plum-orbit'], words: [] },
    'raw',
    { onEvent },
    async (listeners) => {
      const write = (value: string) => listeners.onEvent?.({ stream: 'output', value });
      for (const value of ['at once.', 'then plum-']) write(value);
      expect(sent).toEqual(['at once.']);
      vi.advanceTimersByTime(1000);
      expect(sent).toEqual(['at once.', 'then ***']);
      for (const value of ['orbit!', 'last plum']) write(value);
      return {
        outcome: 'failed',
        errorCount: 0,
        message: 'plum-orbit?',
        refusals: [{ command: 'plum-orbit' }],
      };
    },
  ).finally(() => vi.useRealTimers());
  expect(sent.slice(2)).toEqual(['***!', 'last plum']);
  expect(result).toMatchObject({ message: '***?', refusals: [{ command: '***' }] });
});

test('a value that a table wraps beside another column is masked in each line', () => {
  const tokens = fc.stringMatching(/^[a-f0-9]{13,60}$/);
  fc.assert(
    fc.property(tokens, fc.integer({ min: 12, max: 30 }), (value, width) => {
      const rows = value.match(new RegExp(`.{1,${width}}`, 'g')) ?? [];
      const lines = rows.map((part) => `left ${part} right\n`);
      const expected = 'left *** right\n'.repeat(rows.length);
      expect(maskOutput(value, 'raw', lines.join(''))).toEqual([expected]);
      expect(maskOutput(value, 'raw', ...lines).join('')).toBe(expected);
    }),
    seeded,
  );
});

test.each([
  ['q7z', 'pin=q7z; (q7z) cTd6', 'pin=***; (***) ***'],
  ['q7z', 'aq7z q7zé q7', 'aq7z q7zé q7'],
  ['.*', 'ab .* cd', 'ab *** cd'],
  [' ', 'a b', 'a b'],
  ['ab', 'ab-long-value ab', '*** ***'],
])('the short secret %j is masked where it stands alone in %j', (value, text, expected) => {
  const { values: long, words } = masksOfSecrets([{ value }, { value: 'ab-long-value' }]);
  const masker = new Masker(long, 'json', words);
  expect(masker.text(text)).toBe(expected);
  const { output } = masker.output({ output: [JSON.stringify([text])], errors: [], records: [] });
  expect(output).toEqual([JSON.stringify([expected])]);
});

test("a credential's Basic header is masked whole, even with a short password", () => {
  const { values: long, words } = masksOfSecrets([{ userName: 'svc', value: 'q7' }]);
  expect(new Masker(long, 'raw', words).text(`Basic ${base64('svc:q7')}`)).toBe('Basic ***');
});

test('a secret that was taken for a host is masked in lower case', () => {
  const { values: long } = masksOfSecrets([{ value: 'Tok-4F9a1C77' }]);
  expect(new Masker(long, 'raw').text('tok-4f9a1c77.example:443')).toBe('***.example:443');
});
