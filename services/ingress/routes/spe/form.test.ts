import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readForm } from './form.ts';

const type = 'multipart/form-data; boundary=B';
const part = (disposition, content) =>
  `--B\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;
const good = `${part('name="v"', 'bär')}${part('name="f"; filename="a"', 'A')}${part('name="F"; filename="b"', 'B')}--B--\r\n`;

test('fields are values, and files of one field get names of their own', async () => {
  expect(await readForm(Buffer.from(good), type)).toEqual({
    values: [{ name: 'v', value: 'bär' }],
    streams: [
      { name: 'f', base64: 'QQ==' },
      { name: 'F.2', base64: 'Qg==' },
    ],
  });
});

test('a long field is not cut', async () => {
  const { values } = await readForm(Buffer.from(`${part('name="v"', 'x'.repeat(3e6))}--B--`), type);
  expect(values[0].value).toHaveLength(3e6);
});

test.each([
  ['no boundary', good, 'multipart/form-data'],
  ['no end', good.slice(0, -9), type],
  ['no parts', 'text', type],
  ['too many parts', `${part('name="v"', '1').repeat(1001)}--B--`, type],
])('a body with %s is refused', async (_case, body, contentType) => {
  await expect(readForm(Buffer.from(body), contentType)).rejects.toThrow('The multipart body cannot be read');
});

test('any damage ends, in a form or a problem', () => {
  const put = fc.string({ unit: fc.constantFrom('\r\n', '--B', '--', '"', ';', ':', '\0'), maxLength: 4 });
  return fc.assert(
    fc.asyncProperty(fc.nat(good.length), fc.nat(60), put, async (at, cut, text) => {
      const body = Buffer.from(good.slice(0, at) + text + good.slice(at + cut));
      const result = await readForm(body, type).catch((error) => error.problem);
      expect(result.code === 'bad-request' || Array.isArray(result.streams)).toBe(true);
    }),
    { seed: 1, numRuns: 3000, timeout: 5000 },
  );
});
