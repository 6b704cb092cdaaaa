import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { buckets, clearedStreams, storedStreams, streams, transientStreams } from '../../libs/bus/index.ts';
import { tempFolder } from '../../test/support/temp-folder.ts';
import { readArchive, writeArchive } from './archive.ts';
import { Contents } from './contents.ts';

const start = [{ type: 'start', time: '2026-01-01T00:00:00.000Z', release: '1' }, Buffer.alloc(0)];
const part = (data, fields = {}) => [{ type: 'log', folder: '', file: 'audit.jsonl', ...fields }, data];

async function written(frames) {
  const path = join(tempFolder(), 'backup');
  await writeArchive(path, frames);
  return path;
}
async function reading(path, read = Contents.of) {
  const file = await open(path);
  return read(file).finally(() => file.close());
}

it('gives back what was written, and only to its owner', async () => {
  const frames = [start, ...[3_000_000, 0, 700_000, 1].map((size) => part(randomBytes(size)))];
  const path = await written(frames);
  const text = ([entry, data]) => JSON.stringify(entry) + data.toString('base64');
  const found = [];
  await reading(path, async (file) => {
    for await (const frame of readArchive(file)) found.push(text(frame));
  });
  expect(found).toEqual(frames.map(text));
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

it('refuses a file that is cut, changed or lengthened anywhere', async () => {
  const path = await written([start, part(Buffer.from('some data'))]);
  const whole = readFileSync(path);
  const at = fc.nat(whole.length - 1);
  const spoiled = fc.oneof(
    at.map((end) => whole.subarray(0, end)),
    fc.tuple(at, fc.nat(7)).map(([index, bit]) => whole.with(index, whole[index] ^ (1 << bit))),
    fc.constant(Buffer.concat([whole, Buffer.alloc(1)])),
  );
  const isRefused = async (bytes) => {
    writeFileSync(path, bytes);
    await expect(reading(path)).rejects.toThrow(/damaged|not a pwshgate backup|only version 1/);
  };
  await fc.assert(fc.asyncProperty(spoiled, isRefused), { seed: 8, numRuns: 150 });
});

it.each([
  [part(Buffer.alloc(0), { folder: '..' }), /cannot be read/],
  [part(Buffer.alloc(0), { file: '../audit.jsonl' }), /cannot be read/],
  [[{ type: 'stream', name: streams.work, config: {}, readers: [] }], /PWSHGATE_WORK/],
])('refuses a well-summed file that holds %j', async (frame, message) => {
  await expect(reading(await written([start, frame]))).rejects.toThrow(message);
});

it('leaves no file when the backup fails', async () => {
  const folder = tempFolder();
  function* failing() {
    yield start;
    throw new Error('NATS went away');
  }
  await expect(writeArchive(join(folder, 'backup'), failing())).rejects.toThrow('NATS went away');
  expect(readdirSync(folder)).toEqual([]);
});

it('has decided about every stream and bucket', () => {
  const decided = [...storedStreams.map(({ name }) => name), ...clearedStreams, ...transientStreams];
  expect(decided.map((name) => name.replace(/^(KV|OBJ)_/, '')).sort()).toEqual(
    [...Object.values(streams), ...Object.values(buckets)].sort(),
  );
});
