import { expect, it } from 'vitest';
import { readOptions } from './options.ts';

const known = ['speed', 'soak'];

it('runs every part unless some are named', () => {
  expect(readOptions([], known).parts).toEqual(known);
  expect(readOptions(['soak', '--peer', 'http://127.0.0.1:8085/run'], known)).toMatchObject({
    parts: ['soak'],
    peer: 'http://127.0.0.1:8085/run',
  });
  expect(() => readOptions(['sped'], known)).toThrow('There is no part sped. The parts are speed, soak.');
});

it.each([
  'http://example.test/',
  'http://127.0.0.1.example.test/',
  'http://127.0.0.1@example.test/',
  'https://127.0.0.1/',
  '8085',
  '',
])('takes no peer at %j', (peer) =>
  expect(() => readOptions(['--peer', peer], known)).toThrow('on loopback'),
);
