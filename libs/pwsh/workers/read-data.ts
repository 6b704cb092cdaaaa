import { contract, type DataFile, type ScriptFacts, type Signature } from '../../../contracts/index.ts';
import { findProgram, providePrograms } from '../../base/programs/index.ts';
import { noIsolation } from '../sandbox/index.ts';
import { prepareInstallation } from './installation.ts';
import { Launcher, lightLaunch } from './launch.ts';
import { type ParseRequest, readScript } from './read-script.ts';
import { readSignature } from './read-signature.ts';
import { Worker } from './worker.ts';

const dataFiles = contract<DataFile>('DataFile');

const parseTimeoutMs = 20_000;
const maxReplyBytes = 64 << 20;

/**
 * Reads a hashtable literal, or else a script's calls of `command`, without running anything. Undefined when the
 * parser gave no answer, and is gone.
 */
export async function readData(
  worker: Worker,
  text: string,
  command?: string,
): Promise<DataFile | undefined> {
  const tooSlow = setTimeout(() => void worker.end(), parseTimeoutMs);
  try {
    const data = dataFiles.parse(
      (await worker.request({ op: command ? 'calls' : 'data', text, command }, maxReplyBytes)).head,
    );
    if (data.loaded) void worker.end();
    return data;
  } catch {
    await worker.end();
    return undefined;
  } finally {
    clearTimeout(tooSlow);
  }
}

/** Reads data files and scripts with no gateway, one at a time. pwsh starts on first use, and is fetched if it is missing. */
export class LocalDataReader {
  private worker: Worker | undefined;

  constructor(private readonly onProgress: (line: string) => void) {}

  async readData(text: string, command?: string): Promise<DataFile | undefined> {
    return readData(await this.usableWorker(), text, command);
  }

  async readSignature(script: string): Promise<Signature | undefined> {
    return readSignature(await this.usableWorker(), script);
  }

  async readScript(request: ParseRequest): Promise<ScriptFacts | undefined> {
    return readScript(await this.usableWorker(), request);
  }

  private async usableWorker(): Promise<Worker> {
    if (!this.worker?.usable) {
      if (!findProgram('pwsh')) await providePrograms(['pwsh'], this.onProgress);
      // No script runs in this worker, so it needs no sandbox.
      const launcher = new Launcher(await prepareInstallation(), noIsolation, [], []);
      this.worker = new Worker(launcher.launch(lightLaunch('parse')));
      await this.worker.ready;
    }
    return this.worker;
  }

  async close(): Promise<void> {
    await this.worker?.end();
  }
}
