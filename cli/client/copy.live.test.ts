import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { startPwshgate, tempFolder, until, writeFiles } from '../../test/support/index.ts';
import { planCopy, withProgress } from './copy.ts';

test.each([
  ['a', 'b', {}],
  ['Temp:a', 'Data:b', {}],
  ['./a:b', '/c:d', {}],
  ['a', 'Temp:b', { unpack: true }],
])('refuses to copy %s to %s with %j', (source, destination, options) => {
  expect(() => planCopy(source, destination, options)).toThrow(expect.objectContaining({ exitCode: 2 }));
});

test.each([true, false])('draws a bar only on a terminal: %s', async (isTTY) => {
  let shown = '';
  const terminal = { isTTY, write: (text) => (shown += text) };
  const half = Buffer.alloc(1e6);
  expect(await buffer(withProgress([half, half], 'a.bin', 2e6, terminal))).toHaveLength(2e6);
  if (isTTY) expect(shown).toMatch(/\[#{10}-{10}\] 50% a.bin: 1.0 of 2.0 MB.*100%/s);
  else expect(shown).toBe('');
});

test.each([
  ['Ctrl-C', 130],
  ['a broken connection', 5],
])('leaves the old file, and no other, after %s', async (cause, code) => {
  const server = createServer((_request, response) => response.setHeader('Content-Length', 10).write('half'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const cwd = tempFolder();
  writeFiles(cwd, { a: 'old' });
  const env = { PWSHGATE_URL: `http://127.0.0.1:${server.address().port}`, PWSHGATE_TOKEN: 'any' };
  const cp = startPwshgate(['cp', 'Temp:a', '.'], { cwd, env, ipc: false });
  await until('the draft', () => readdirSync(cwd).length === 2);
  if (cause === 'Ctrl-C') cp.stop('SIGINT');
  else server.closeAllConnections();
  expect((await cp.ended).code).toBe(code);
  expect([readdirSync(cwd), readFileSync(join(cwd, 'a'), 'utf8')]).toEqual([['a'], 'old']);
});
