import { hash } from 'node:crypto';
import { linkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { loadSettings } from '../../settings/index.ts';
import { meetsPin, scriptPin } from '../grant/index.ts';
import { loadItems } from './index.ts';

const secret = 'k'.repeat(40);
const key = (file) =>
  `kind: ApiKey\nname: k\naccessKeyId: k\nprofile: read-only\nimpersonateUser: u\nsharedSecretFrom: {file: ${file}}\n`;
const tree = {
  'jobs/run.ps1': 'Get-Date\n',
  'jobs/other.ps1': '1',
  'jobs/data/a[1].csv': 'a',
  'jobs/data/deep/b.bin': Buffer.from([0, 255, 13, 10]),
  'jobs/.env': 'hidden',
  'lib/Tools.psm1': '2',
};

/** `prepare` gets the folder above the items, and returns the options of the load. */
function load(fields, files = {}, prepare = () => ({})) {
  const top = tempFolder();
  const script = `kind: Script\nname: s\nfile: jobs/run.ps1\n${fields}\n`;
  writeFiles(top, { 'outside/x.ps1': '3' });
  writeFiles(join(top, 'items'), { ...tree, 's.yaml': script, ...files });
  const loaded = loadItems(join(top, 'items'), { env: {}, ...prepare(top) });
  const item = loaded.items.find((one) => one.item.name === 's')?.item;
  const said = loaded.findings
    .filter(({ file }) => file.endsWith('/s.yaml'))
    .map(({ severity, message }) => `${severity} ${message}`);
  return { ...loaded, item, said, paths: item?.includedFiles?.map(({ path }) => path) };
}

describe('include', () => {
  test.each([
    ["'*.ps1'", ['other.ps1']],
    ['data', ['data/a[1].csv', 'data/deep/b.bin']],
    ['data/*', ['data/a[1].csv', 'data/deep/b.bin']],
    ["'data/a[1].csv'", ['data/a[1].csv']],
    ["'**/*.BIN'", ['data/deep/b.bin']],
    ['.\\Data\\deep\\', ['data/deep/b.bin']],
    ['..\\lib\\*.psm1, ../jobs/other.ps1, other.ps1', ['../lib/Tools.psm1', 'other.ps1']],
    ['../**', ['../lib/Tools.psm1', 'data/a[1].csv', 'data/deep/b.bin', 'other.ps1']],
  ])('[%s] gives %j', (patterns, paths) => {
    expect(load(`include: [${patterns}]`)).toMatchObject({ paths, said: [] });
  });

  test('keeps the bytes, names the file, and watches what it read', () => {
    const { item, contents, files } = load('include: data/deep/b.bin');
    const bytes = tree['jobs/data/deep/b.bin'];
    const includedFiles = [{ path: 'data/deep/b.bin', sha256: hash('sha256', bytes), size: 4 }];
    expect(item).toEqual({
      kind: 'Script',
      name: 's',
      body: 'Get-Date\n',
      fileName: 'run.ps1',
      folder: 'jobs',
      includedFiles,
    });
    expect([...contents.values()]).toEqual([bytes]);
    expect(files).toContainEqual(expect.stringMatching(/b\.bin$/));
  });

  test.each([
    ['include: [nothing/*.ps1]', /^warning .*matches no file/],
    ['include: [../../outside/x.ps1]', /^error .*leaves the items folder/],
    ['include: [data/../../../outside/x.ps1]', /^error .*only at its start/],
    ['include: [/jobs/other.ps1]', /^error .*relative to the script/],
    ['include: [C:\\lib\\a.ps1]', /^error .*relative to the script/],
    ['include: [.env]', /^error .*starts with a dot/],
    ['include: [../s.yaml]', /^error .*item, settings or secret file/],
    ['files: [{path: a/../../b}]', /^error .*not a plain path/],
    ['folder: ../up', /^error .*folder must be a plain path/],
    ['folder: /top', /^error .*folder must be a plain path/],
    ['files: [{path: /a}]', /^error .*not a plain path/],
    ['files: [{path: run.ps1}]', /^error .*the script itself/],
    ['files: [{path: a}, {path: a/b}]', /^error .*both a file and a folder/],
    ['files: [{path: other.ps1}]\ninclude: other.ps1', /^error .*two files/],
    ["files: [{path: a, base64: '!'}]", /^error .*not valid Base64/],
    ['fileName: ../a.ps1', /^error fileName/],
    [`fileSha256: ${'a'.repeat(64)}`, /^error Unknown field/],
    [`includedFiles: [{path: a, size: 1, sha256: ${'a'.repeat(64)}}]`, /^error .*only for the admin API/],
  ])('%s is reported', (fields, message) => {
    const { said, item } = load(fields);
    expect(said).toEqual([expect.stringMatching(message)]);
    expect(item !== undefined).toBe(said[0].startsWith('warning'));
  });

  test.each([false, true])('never brings a private file, by any link (skipSecrets: %s)', (skipSecrets) => {
    const files = {
      'k.yaml': key('jobs/key.txt'),
      'broken.yaml': `${key('jobs/unsure.txt')}oops: [`,
      'typo.yaml': key('jobs/typo.txt').replace('From', 'Form'),
      'jobs/k.yaml.bak': secret,
      'jobs/role.psrc': '@{}',
      ...Object.fromEntries(['key', 'unsure', 'typo', 'legacy'].map((name) => [`jobs/${name}.txt`, secret])),
    };
    const { paths, said } = load("include: ['**']", files, (top) => {
      const jobs = join(top, 'items/jobs');
      linkSync(join(jobs, 'key.txt'), join(jobs, 'hard.txt'));
      const links = { soft: 'key.txt', item: '../k.yaml', dot: '.env', out: '../../outside', loop: '.' };
      for (const [name, target] of Object.entries(links)) symlinkSync(target, join(jobs, name));
      writeFiles(top, { 'gate.yaml': 'legacySharedSecretFrom: {file: items/jobs/legacy.txt}' });
      return { skipSecrets, ...loadSettings({ file: join(top, 'gate.yaml'), env: {}, skipSecrets }) };
    });
    expect(paths).toEqual(['data/a[1].csv', 'data/deep/b.bin', 'other.ps1']);
    expect(said).toEqual(
      ['dot', 'out'].map((name) => expect.stringContaining(`warning "${name}" leads out`)),
    );
  });

  test('takes 32 MiB and 1000 files, and no more', () => {
    const big = { 'jobs/big/a': Buffer.alloc(32 << 20) };
    expect(load('include: big', big).said).toEqual([]);
    expect(load('include: [big, other.ps1]', big).said).toEqual([expect.stringContaining('32 MiB')]);
    const many = Object.fromEntries(Array.from({ length: 1000 }, (_, at) => [`jobs/many/${at}`, '']));
    expect(load('include: many', many).paths).toHaveLength(1000);
    expect(load('include: [many, other.ps1]', many).said).toEqual([expect.stringContaining('1000 files')]);
  });
});

describe('a pin', () => {
  const text = "'bär €'\n2\n";
  const crlf = text.replaceAll('\n', '\r\n');

  test.each([
    ['CRLF', Buffer.from(crlf)],
    ['a BOM', Buffer.from(`\uFEFF${crlf}`)],
    ['UTF-16', Buffer.from(`\uFEFF${crlf}`, 'utf16le')],
    ['unmarked UTF-16', Buffer.from(crlf, 'utf16le').swap16()],
    ['mixed line ends', Buffer.from(text.replace('\n', '\r\n'))],
    ['Windows-1252', Buffer.from(crlf.replace('€', '\x80'), 'latin1')],
  ])('of a file with %s is its sha256sum, or that of its text', (name, bytes) => {
    const { item, said } = load('', { 'jobs/run.ps1': bytes });
    expect(item.body).toBe(text);
    expect(said).toEqual(name === 'Windows-1252' ? [expect.stringMatching(/^warning .*Windows-1252/)] : []);
    const pins = [bytes, text, `${text} `].map((pinned) => meetsPin(item, hash('sha256', pinned)));
    expect(pins).toEqual([true, true, false]);
  });

  test('is not met by another text that has the same bytes in another encoding', () => {
    expect(meetsPin({ body: 'Ã¤' }, hash('sha256', 'ä'))).toBe(false);
  });

  test("changes with each included file's bytes and path, and not with their order", () => {
    const pinOf = (...given) => scriptPin(load(...given).item);
    const pins = [
      pinOf(''),
      pinOf('include: [other.ps1]'),
      pinOf('include: [other.ps1]', { 'jobs/other.ps1': '2' }),
      pinOf('include: [twin.ps1]', { 'jobs/twin.ps1': '1' }),
      pinOf('include: [other.ps1, data]'),
    ];
    expect(new Set(pins).size).toBe(5);
    expect(pinOf('include: [data, other.ps1]')).toBe(pins[4]);
    expect(meetsPin(load('include: [other.ps1]').item, pins[0])).toBe(false);
  });
});
