import { hash } from 'node:crypto';
import type { IncludedFile } from '../../../contracts/index.ts';
import type { Connection } from '../transport/connection.ts';
import { unlessNoStream } from '../transport/error-codes.ts';
import { findMessage } from '../transport/stream-reading.ts';
import { streams, subjects } from '../transport/subjects.ts';
import { ensureStream } from '../transport/topology.ts';

/** Part of the format: every chunk but the last has this size. */
const chunkBytes = 512 * 1024;
const writeTimeoutMs = 15_000;

type Content = Pick<IncludedFile, 'sha256' | 'size'>;

function chunkSubjects({ sha256, size }: Content): string[] {
  return Array.from({ length: Math.ceil(size / chunkBytes) }, (_, index) =>
    subjects.scriptFile(sha256, `${index}`),
  );
}

/** The bytes of the files that stored scripts include, by their SHA-256. Policy writes them, and executors read them. */
export class ScriptFileStore {
  constructor(private readonly connection: Connection) {}

  /** Throws unless the store has exactly these bytes. */
  async read(content: Content): Promise<Buffer> {
    const chunks: Uint8Array[] = [];
    for (const subject of chunkSubjects(content)) {
      const query = { last_by_subj: subject };
      const chunk = await findMessage(this.connection, streams.scriptFiles, query).catch(unlessNoStream);
      if (chunk) chunks.push(chunk.data);
    }
    const bytes = Buffer.concat(chunks);
    if (hash('sha256', bytes) !== content.sha256) throw new Error('An included file is missing or damaged.');
    return bytes;
  }

  /** Writes the chunks that the store lacks. The stream is made on first use. */
  async write(contents: ReadonlyMap<string, Uint8Array>): Promise<void> {
    if (contents.size === 0) return;
    const { subjects: present, exists } = await this.state();
    if (!exists)
      await ensureStream(this.connection, {
        name: streams.scriptFiles,
        subjects: [subjects.scriptFile('*', '*')],
        max_msgs_per_subject: 1,
      });
    for (const [sha256, bytes] of contents)
      for (const [index, subject] of chunkSubjects({ sha256, size: bytes.length }).entries()) {
        if (present.has(subject)) continue;
        const chunk = bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes);
        await this.connection.jetStream.publish(subject, chunk, { timeout: writeTimeoutMs });
      }
  }

  /** The SHA-256 of each content, and their size in all. */
  async list(): Promise<{ hashes: Set<string>; bytes: number }> {
    const { subjects: present, bytes } = await this.state();
    return { hashes: new Set([...present].map((subject) => subject.split('.').at(-2) ?? '')), bytes };
  }

  async remove(sha256: string): Promise<void> {
    const { streams: api } = await this.connection.manager();
    await api.purge(streams.scriptFiles, { filter: subjects.scriptFile(sha256, '*') });
  }

  private async state(): Promise<{ exists: boolean; subjects: Set<string>; bytes: number }> {
    const { streams: api } = await this.connection.manager();
    const info = await api.info(streams.scriptFiles, { subjects_filter: '>' }).catch(unlessNoStream);
    const { subjects: counts = {}, bytes = 0 } = info?.state ?? {};
    return { exists: info !== undefined, subjects: new Set(Object.keys(counts)), bytes };
  }
}
