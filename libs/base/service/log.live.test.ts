import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { packagePath } from '../package/index.ts';

it("lets a service exit with lines unwritten, when its log's reader is gone", async () => {
  const program = `
    const log = (await import(process.argv[1])).createLog('test', 'info');
    process.stdin.on('end', () => { log.info('one'); log.info('two'); process.exit(7); }).resume();`;
  const module = packagePath('dist', 'libs', 'base', 'service', 'log.js');
  const child = spawn(process.execPath, ['--input-type=module', '-e', program, module]);
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child.stdout.destroy(), 'close');
  child.stdin.end();
  expect(await once(child, 'exit')).toEqual([7, null]);
}, 30_000);
