import { generateKeyPairSync, hash } from 'node:crypto';
import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { chainRecords, signCheckpoint, trust, verifyLogs } from '../../libs/audit/log/index.ts';
import { LogBench, range, record } from '../../test/support/audit-log.ts';
import { tempFolder } from '../../test/support/temp-folder.ts';
import { lockOwnFolder } from './own-log.ts';

const linesIn = (file) => readFileSync(file, 'utf8').split('\n').slice(0, -1);
const rewrite = (file, change) =>
  writeFileSync(
    file,
    change(linesIn(file))
      .map((line) => `${line}\n`)
      .join(''),
  );
const checkpointsOf = (bench) => join(bench.folder, 'checkpoints.jsonl');
const appendEach = async (log, ids) => {
  for (const id of ids) await log.append([record(id)]);
};
const passDays = (days) => vi.setSystemTime(Date.now() + days * 86_400_000);
afterEach(() => vi.useRealTimers());

/** Each fault as "kind file:line", with a rotated file's number in place of its name. */
async function faults(bench, ...outside) {
  const { ok, logs, faults: general } = await bench.verify(...outside);
  const all = [...logs.flatMap((log) => log.faults), ...general];
  expect(ok).toBe(all.length === 0);
  const nameOf = (file) => (/audit-[^/]+$/.test(file) ? bench.files().indexOf(file) : basename(file));
  return all.map(({ kind, file, line }) => `${kind} ${nameOf(file)}:${line}`);
}

// Three rotated files of five records, and three records in the current one.
const original = new LogBench();
beforeAll(async () => {
  const log = await original.open();
  await appendEach(log, range(1, 18));
  await log.close();
});
function copy() {
  const bench = Object.assign(new LogBench(), { key: original.key, witnessed: original.witnessed });
  cpSync(original.folder, bench.folder, { recursive: true });
  return bench;
}

function rehash(bench, fromSeq) {
  let head = {};
  for (const file of bench.files()) {
    rewrite(file, (lines) =>
      lines.map((line) => {
        const { seq, hash: stored, ...fields } = JSON.parse(line);
        const next = seq >= fromSeq && chainRecords(head, [{ ...fields, requestId: 'x' }]);
        head = next ? next.head : { seq, hash: stored };
        return next ? next.bytes.toString().trim() : line;
      }),
    );
  }
}

it('writes flat records whose chain anyone can compute, and signs each rotation and the stop', async () => {
  const checkpoints = linesIn(checkpointsOf(original)).map((line) => JSON.parse(line));
  expect(checkpoints.map(({ reason, head }) => `${reason} ${head.seq}`)).toEqual([
    'start 0',
    'rotation 5',
    'rotation 10',
    'rotation 15',
    'stop 18',
  ]);
  let last = hash('sha256', checkpoints[0].log);
  for (const [at, line] of original.files().flatMap(linesIn).entries()) {
    last = hash('sha256', last + line.slice(0, line.lastIndexOf(',"hash"')));
    expect(JSON.parse(line)).toEqual({ ...record(at + 1), seq: at + 1, hash: last });
  }
  expect(await original.verify(original.witnessed)).toMatchObject({
    ok: true,
    logs: [{ records: 18, signedThrough: 18, unsigned: 0, witnessed: true }],
  });
});

describe('verify finds', () => {
  const inFile = (index, change) => (bench) => rewrite(bench.files()[index], change);
  const forged = (lines) =>
    chainRecords(JSON.parse(lines.at(-1)), [record('x')])
      .bytes.toString()
      .trim();
  const inCheckpoints = (change) => (bench) => rewrite(checkpointsOf(bench), change);
  it.each([
    ['an edited record', inFile(1, (l) => l.with(2, l[2].replace('"r"', '"s"'))), ['edited 1:3']],
    ['an edited hash', inFile(1, (l) => l.with(2, l[2].replace(/\w{64}/, '0'.repeat(64)))), ['edited 1:3']],
    [
      'an edited last record',
      inFile(3, (l) => l.with(2, l[2].replace('"r"', '"s"'))),
      ['edited audit.jsonl:3'],
    ],
    ['a removed record', inFile(1, (l) => l.toSpliced(1, 1)), ['removed 1:2']],
    ['a removed first record', inFile(0, (l) => l.slice(1)), ['removed 0:1']],
    ["a rotated file's removed end", inFile(1, (l) => l.slice(0, 3)), ['removed 2:1']],
    ['two swapped records', inFile(1, ([a, b, c, ...rest]) => [a, c, b, ...rest]), ['reordered 1:3']],
    ['a repeated record', inFile(1, (l) => l.toSpliced(2, 0, l[1])), ['inserted 1:3']],
    ['a well-hashed insertion', inFile(1, (l) => l.toSpliced(2, 0, forged(l.slice(0, 2)))), ['inserted 1:4']],
    [
      'a line without a chain',
      inFile(0, (l) => l.toSpliced(2, 0, JSON.stringify(record('x')))),
      ['inserted 0:3'],
    ],
    ['a record after the stop', inFile(3, (l) => [...l, forged(l)]), ['inserted audit.jsonl:4']],
    ['a cut-off end', inFile(3, (l) => l.slice(0, 1)), ['cut audit.jsonl:2']],
    ['half a line in a rotated file', (bench) => appendFileSync(bench.files()[0], '{"v'), ['cut 0:6']],
    ['a removed current file', (bench) => rmSync(bench.files()[3]), ['cut audit.jsonl:1']],
    ['a missing rotated file', (bench) => rmSync(bench.files()[1]), ['missingFile 1:1']],
    ['a missing oldest file', (bench) => rmSync(bench.files()[0]), ['missingFile 0:1']],
    [
      'swapped files',
      (bench) => renameSync(bench.files()[0], bench.files()[1].replace('Z.', 'Zz.')),
      ['reordered 1:1'],
    ],
    ['a chain that was hashed anew', (bench) => rehash(bench, 8), ['rehashed 1:1']],
    [
      'an edited checkpoint',
      inCheckpoints((l) => l.with(4, l[4].replace('"seq":18', '"seq":16'))),
      ['checkpoint checkpoints.jsonl:5'],
    ],
    ['no checkpoints', (bench) => rmSync(checkpointsOf(bench)), ['checkpoint checkpoints.jsonl:1']],
  ])('%s', async (_, damage, expected) => {
    const bench = copy();
    damage(bench);
    expect(await faults(bench)).toEqual(expected);
  });

  it("a removal that a stranger's checkpoint passes off as retention", async () => {
    const bench = copy();
    const [, rotation, , , { v, key, signature, ...stop }] = linesIn(checkpointsOf(bench)).map((line) =>
      JSON.parse(line),
    );
    const forged = signCheckpoint(
      { ...stop, number: 9, reason: 'retention', removed: rotation.head },
      new LogBench().key,
    );
    appendFileSync(
      checkpointsOf(bench),
      `${JSON.stringify(forged)}\n${JSON.stringify({ ...forged, key })}\n`,
    );
    rmSync(bench.files()[0]);
    expect(await faults(bench)).toEqual([
      'missingFile 0:1',
      'checkpoint checkpoints.jsonl:6',
      'checkpoint checkpoints.jsonl:7',
    ]);
  });

  it('a log that is gone, by a checkpoint from elsewhere', async () => {
    const outside = [{ json: original.witnessed, file: 'NATS', line: 1 }];
    expect(await verifyLogs([], trust([original.key]), outside)).toMatchObject({
      ok: false,
      faults: [{ kind: 'missingLog' }],
    });
  });
});

describe('a restart does not launder', () => {
  async function restart(bench) {
    const log = await bench.open({ rotateBytes: 1e6 });
    await appendEach(log, range(19, 25));
    await log.close();
    // Nor does it help to drop the checkpoints from before.
    rewrite(checkpointsOf(bench), (lines) => lines.slice(-1));
  }

  it('a cut', async () => {
    const bench = copy();
    rewrite(bench.files()[3], (lines) => lines.slice(0, 1));
    await restart(bench);
    expect(await faults(bench)).toEqual(['removed audit.jsonl:2']);
  });

  it('a chain that was hashed anew', async () => {
    const bench = copy();
    rehash(bench, 8);
    await restart(bench);
    expect(await faults(bench)).toEqual(['edited audit.jsonl:4']);
  });

  it('a record that was added while it was stopped', async () => {
    const bench = copy();
    const file = bench.files()[3];
    appendFileSync(file, chainRecords(JSON.parse(linesIn(file).at(-1)), [record('x')]).bytes);
    await restart(bench);
    expect(await faults(bench)).toEqual(['inserted audit.jsonl:5']);
  });

  it('a rollback of the log and its checkpoints together', async () => {
    const bench = copy();
    rewrite(bench.files()[3], () => []);
    rewrite(checkpointsOf(bench), (lines) => lines.slice(0, -1));
    expect(await faults(bench)).toEqual([]);
    expect(await faults(bench, bench.witnessed)).toEqual(['cut checkpoints.jsonl:5', 'cut audit.jsonl:1']);
    await restart(bench);
    expect(await faults(bench)).toEqual(['removed audit.jsonl:1']);
  });
});

describe('retention', () => {
  it('removes whole files by their signed age, and that alone verifies', async () => {
    const bench = copy();
    passDays(20);
    const log = await bench.open();
    await appendEach(log, range(19, 25));
    for (const file of bench.files()) utimesSync(file, 0, 0);
    await log.upkeep();
    expect(bench.ids()).toEqual(range(1, 25));
    passDays(11);
    await log.upkeep();
    expect(bench.ids()).toEqual(range(16, 25));
    expect(await bench.verify(original.witnessed, bench.witnessed)).toMatchObject({
      ok: true,
      logs: [{ removedThrough: 15, records: 10 }],
    });
    rmSync(bench.files()[0]);
    expect(await faults(bench)).toEqual(['missingFile 0:1']);

    passDays(31);
    await log.upkeep();
    await log.close();
    expect(bench.ids()).toEqual([]);
    expect(await faults(bench)).toEqual([]);
  });

  it('keeps everything when keepDays is 0', async () => {
    const bench = copy();
    passDays(4000);
    await (await bench.open({ keepDays: 0 })).close();
    expect(bench.ids()).toEqual(range(1, 18));
  });
});

it('verifies while it is written and rotated, and says what is not signed yet', async () => {
  const bench = new LogBench();
  const log = await bench.open();
  let isWriting = true;
  const writing = appendEach(log, range(1, 22)).then(() => {
    isWriting = false;
  });
  while (isWriting) expect(await faults(bench)).toEqual([]);
  await writing;
  const [before] = (await bench.verify()).logs;
  expect(before.unsigned).toBeGreaterThan(0);
  expect(before.signedThrough + before.unsigned).toBe(22);
  await log.upkeep();
  expect((await bench.verify()).logs).toMatchObject([{ signedThrough: 22, unsigned: 0 }]);
  await log.close();
});

it('goes on in the file with the name when an editor replaces it', async () => {
  const bench = new LogBench();
  const log = await bench.open();
  await appendEach(log, [1]);
  const [file] = bench.files();
  cpSync(file, `${file}~`);
  renameSync(`${file}~`, file);
  await appendEach(log, [2]);
  await log.close();
  expect(bench.ids()).toEqual([1, 2]);
});

it('takes a new key only when it is told the old one', async () => {
  const bench = copy();
  bench.key = generateKeyPairSync('ed25519').privateKey;
  await expect(bench.open()).rejects.toThrow(/audit.formerKeyFiles/);
  const log = await bench.open({ formerKeys: [original.key] });
  await appendEach(log, [19]);
  await log.close();
  expect((await verifyLogs([bench.folder], trust([bench.key, original.key]))).ok).toBe(true);
});

it('keeps a log without a chain apart', async () => {
  const bench = new LogBench();
  writeFileSync(join(bench.folder, 'audit.jsonl'), `${JSON.stringify(record(1))}\n`);
  const log = await bench.open();
  await appendEach(log, [2]);
  await log.close();
  expect(bench.ids()).toEqual([2]);
  expect(readdirSync(join(bench.folder, 'unchained'))).toHaveLength(1);
  expect(await faults(bench)).toEqual([]);
});

it('gives no two replicas one folder', () => {
  const root = tempFolder();
  const [first, second] = [lockOwnFolder(root), lockOwnFolder(root)];
  expect([first.folder, second.folder]).toEqual([root, join(root, 'replica-2')]);
  first.release();
  expect(lockOwnFolder(root).folder).toBe(root);
  expect(lockOwnFolder(root, 'east').folder).toBe(join(root, 'east'));
  expect(() => lockOwnFolder(root, 'east')).toThrow(/its own audit.replica/);
});
