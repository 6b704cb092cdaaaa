// Runs before each file of unit tests, and fails a test that starts a server, pwsh or any program that could.
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';
import { afterAll, afterEach, expect } from 'vitest';

const smallTools = ['flock', 'mkfifo', 'openssl'];
const advice = 'A unit test starts no program. Name its file NAME.live.test.ts';
const refused: string[] = [];

function admit(file: string): void {
  if (smallTools.includes(basename(file))) return;
  refused.push(file);
  throw new Error(`${advice}: ${file}`);
}

/** Returns what undoes it. */
function guard(owner, method: string, fileOf: (first) => string) {
  const original = owner[method];
  owner[method] = function (...args) {
    admit(fileOf(args[0]));
    return original.apply(this, args);
  };
  return () => {
    owner[method] = original;
  };
}

const undoings = [
  // spawn, exec, execFile and fork all end here.
  guard(childProcess.ChildProcess.prototype, 'spawn', ({ file }) => file),
  ...['spawnSync', 'execSync', 'execFileSync'].map((method) => guard(childProcess, method, String)),
];
syncBuiltinESMExports();

// The code under test may have caught the error.
const expectNoneRefused = () => expect(refused.splice(0), advice).toEqual([]);
afterEach(expectNoneRefused);
afterAll(() => {
  for (const undo of undoings) undo();
  syncBuiltinESMExports();
  expectNoneRefused();
});
