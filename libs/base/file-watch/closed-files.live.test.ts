import { closeSync, openSync, renameSync, symlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { until } from '../../../test/support/until.ts';
import { ClosedFiles, FileWatch } from './index.ts';
import { kernel } from './kernel.ts';
import { Writers } from './writers.ts';

async function watched(calls) {
  const folder = tempFolder();
  writeFiles(folder, { 'a.yaml': 'old', 'real/b.yaml': 'old' });
  symlinkSync('real/b.yaml', join(folder, 'link.yaml'));
  const seen = { closings: 0 };
  const files = new ClosedFiles(() => seen.closings++, new Writers(calls));
  onTestFinished(() => files.close());
  const read = async (name) => {
    const { text } = await files.round(async (readFile) => {
      try {
        return { folders: [folder], text: readFile(join(folder, name), 100).toString() };
      } catch (error) {
        return { folders: [folder], text: error.message };
      }
    });
    return text;
  };
  const begin = (name, text) => {
    const file = openSync(join(folder, name), 'w');
    writeSync(file, text);
    return file;
  };
  const becomes = (name, text) => until(`${name} to hold ${text}`, async () => (await read(name)) === text);
  return { folder, seen, read, begin, becomes };
}

describe.each([
  ["the reader's own file", () => kernel()],
  // Linux grants no lease on such a file.
  ["another user's file", () => ({ ...kernel(), hasWriter: () => undefined })],
])('%s', (_name, calls) => {
  test.each(['a.yaml', 'link.yaml'])('%s keeps its last content until it is closed', async (name) => {
    const { seen, read, begin, becomes } = await watched(calls());
    await becomes(name, 'old');
    const file = begin(name, '');
    expect(await read(name)).toBe('old');
    writeSync(file, 'half');
    expect(await read(name)).toBe('old');
    seen.closings = 0;
    closeSync(file);
    await until('the call', () => seen.closings > 0);
    expect(await read(name)).toBe('half');
  });

  test('holds nothing while it is new, and cannot be read if it is no item file', async () => {
    const { read, begin, becomes } = await watched(calls());
    await becomes('a.yaml', 'old');
    const open = [begin('new.yaml', 'half'), begin('new.psrc', 'half')];
    expect([await read('new.yaml'), await read('new.psrc')]).toEqual([
      '',
      'A program has it open for writing.',
    ]);
    for (const file of open) closeSync(file);
    expect(await read('new.yaml')).toBe('half');
  });

  test('stays open when it is renamed into place', async () => {
    const { folder, read, begin, becomes } = await watched(calls());
    await becomes('a.yaml', 'old');
    const file = begin('draft', 'half');
    renameSync(join(folder, 'draft'), join(folder, 'a.yaml'));
    expect(await read('a.yaml')).toBe('old');
    closeSync(file);
    expect(await read('a.yaml')).toBe('half');
  });
});

test('a file that is open at the start cannot be read', async () => {
  const { read, begin } = await watched(kernel());
  const file = begin('a.yaml', 'half');
  expect(await read('a.yaml')).toBe('A program has it open for writing.');
  closeSync(file);
  expect(await read('a.yaml')).toBe('half');
});

test("without the kernel's help, a file is read once it has rested", async () => {
  const { begin, becomes } = await watched(new Error('This is not Linux.'));
  await becomes('a.yaml', 'old');
  closeSync(begin('a.yaml', 'new'));
  await becomes('a.yaml', 'new');
});

test('a watch calls back only when the writer has closed the file', async () => {
  const { folder, begin } = await watched(kernel());
  const writers = new Writers();
  const seen = { looks: 0, changes: 0 };
  const isWriting = writers.isWriting.bind(writers);
  writers.isWriting = (path) => ++seen.looks > 0 && isWriting(path);
  const file = begin('a.yaml', 'half');
  const watch = new FileWatch(() => seen.changes++, 1, writers);
  onTestFinished(() => watch.close());
  watch.follow([join(folder, 'a.yaml')], [], 0);
  await until('three looks', () => seen.looks >= 3);
  expect(seen.changes).toBe(0);
  closeSync(file);
  await until('the call', () => seen.changes > 0);
});
