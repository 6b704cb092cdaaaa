import { createWriteStream } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isSafeToFetch } from '../addresses/index.ts';
import { findOnPath } from './find.ts';
import { runTool } from './run-tool.ts';

/** With curl where there is one, since it knows the machine's proxy and authorities, and Node.js 20 does not. */
export async function download(url: string, file: string, signal?: AbortSignal): Promise<void> {
  const curl = findOnPath('curl');
  try {
    await (curl ? withCurl(curl, url, file, signal) : withFetch(url, file, signal));
  } catch (error) {
    const { message } = ((error as Error).cause ?? error) as Error;
    throw new Error(`Cannot download ${url}: ${message || (error as Error).message}`);
  }
}

function withCurl(curl: string, url: string, file: string, signal?: AbortSignal): Promise<void> {
  const redirects = ['--location', '--proto-redir', `=https,${new URL(url).protocol.slice(0, -1)}`];
  const patience = ['--connect-timeout', '30', '--speed-time', '60'];
  const args = ['--fail', '--silent', '--show-error', ...redirects, ...patience, '--output', file, url];
  return runTool(curl, args, { cwd: dirname(file), signal });
}

async function withFetch(url: string, file: string, signal?: AbortSignal): Promise<void> {
  const response = await fetch(url, { signal });
  if (response.ok && response.body && isSafeToFetch(response.url))
    return pipeline(response.body, createWriteStream(file));
  await response.body?.cancel();
  throw new Error(response.ok ? 'It leads away from https.' : `The server answered ${response.status}.`);
}
