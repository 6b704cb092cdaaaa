import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRunBody, runOperation } from './run-request.ts';

const run = { seed: 1, numRuns: 1000 };
const read = (json, depth = 32) => runOperation(parseRunBody(json, depth));

function codeOf(json, depth) {
  try {
    return read(json, depth).kind;
  } catch (error) {
    return error.problem.code;
  }
}

const depthOf = (value) =>
  typeof value === 'object' && value ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;

test('arguments pass as they were written', () => {
  const values = '{"big": 12345678901234567890123, "real": 1.0, "__proto__": {"s": "\\\\\\",}:"}}';
  expect(read(`{ "argu\\u006dents" : ${values} , "name": "a/b" }`)).toEqual({
    kind: 'stored',
    name: 'a/b',
    input: { json: values },
    options: { format: 'json', captureStreams: false, parameterCount: 3 },
  });
});

test('a syntax error does not quote the body', () => {
  expect(() => read('{"arguments": {"password": hunter2}}')).toThrow(
    /^(?!.*hunter)The body is not valid JSON/,
  );
});

test('any arguments survive, and the depth limit is exact', () => {
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.jsonValue()), fc.nat(2), (values, indent) => {
      const json = JSON.stringify({ arguments: values, script: '"{[' }, null, indent);
      const depth = depthOf(values);
      expect(JSON.parse(read(json, depth).input.json)).toEqual(JSON.parse(json).arguments);
      expect(codeOf(json, depth - 1)).toBe('arguments-too-deep');
    }),
    run,
  );
});

test('any damage gives an operation or a problem, and broken JSON is named as such', () => {
  const good = '{"script":"a\\"b","arguments":{"x":[1,{"y":null}]},"captureStreams":true}';
  const put = fc.string({ unit: fc.constantFrom(...'{}[]",:\\1 '), maxLength: 3 });
  fc.assert(
    fc.property(fc.nat(good.length), fc.nat(9), put, (at, cut, text) => {
      const json = good.slice(0, at) + text + good.slice(at + cut);
      let isJson = true;
      try {
        JSON.parse(json);
      } catch {
        isJson = false;
      }
      expect(codeOf(json) === 'bad-json').toBe(!isJson);
    }),
    run,
  );
});
