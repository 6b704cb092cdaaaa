// Bare Node HTTP in front of two warm pwsh: what a call costs with no login, bus, policy, sandbox or audit.

import { spawn } from 'node:child_process';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';
import { packagePath } from '../libs/base/package/index.ts';
import { prepareInstallation } from '../libs/pwsh/workers/index.ts';
import { quietEnvironment } from '../libs/pwsh/workers/installation.ts';
import { runtimeTuning } from '../libs/pwsh/workers/launch.ts';

const { command } = await prepareInstallation();
const [program = '', ...args] = [...command, '-NoProfile', '-File', packagePath('bench/floor.ps1')];

const workers = [1, 2].map(() => {
  const env = { ...process.env, ...quietEnvironment, ...runtimeTuning };
  const child = spawn(program, args, { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const waiting: ServerResponse[] = [];
  createInterface(child.stdout).on('line', (line) => waiting.shift()?.end(line));
  return { child, waiting };
});

const server = createServer((request, response) => {
  let script = '';
  request.on('data', (chunk) => {
    script += chunk;
  });
  request.on('end', () => {
    const { child, waiting } = workers.reduce((a, b) => (b.waiting.length < a.waiting.length ? b : a));
    waiting.push(response);
    child.stdin.write(`${script}\n`);
  });
}).listen(0, '127.0.0.1', () =>
  process.send?.({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }),
);
// The workers end with their input.
process.on('disconnect', () => process.exit());
