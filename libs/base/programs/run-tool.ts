import { spawn } from 'node:child_process';
import { basename } from 'node:path';

export interface ToolOptions {
  cwd: string;
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal | undefined;
}

/** Runs a program to its end. Its output is shown only if it fails. */
export function runTool(file: string, args: string[], { cwd, env, signal }: ToolOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    const child = spawn(file, args, {
      cwd,
      env: { ...process.env, ...env },
      signal,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let output = '';
    const keepTail = (text: string): void => {
      output = (output + text).slice(-1500);
    };
    child.stdout.setEncoding('utf8').on('data', keepTail);
    child.stderr.setEncoding('utf8').on('data', keepTail);
    child.on('error', reject);
    child.on('close', (code) => {
      if (code === 0) resolve();
      else reject(new Error(`${basename(file)} failed:\n${output.trim()}`));
    });
  });
}
