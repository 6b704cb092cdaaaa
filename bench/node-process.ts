import { spawn } from 'node:child_process';
import { once } from 'node:events';

export interface NodeProcess {
  pid: number;
  url: string;
  stop(): Promise<void>;
}

/** Resolves at the process's first message, which says that it serves. */
export async function startNode(args: string[], cwd: string, env: NodeJS.ProcessEnv): Promise<NodeProcess> {
  const child = spawn(process.execPath, args, { cwd, env, stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
  const exited = once(child, 'exit');
  const [{ url }] = await Promise.race([
    once(child, 'message'),
    exited.then(() => Promise.reject(new Error(`${args.join(' ')} did not start.`))),
  ]);
  return {
    pid: child.pid ?? Number.NaN,
    url,
    async stop(): Promise<void> {
      child.kill();
      await exited;
    },
  };
}
