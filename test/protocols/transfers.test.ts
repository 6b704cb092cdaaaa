import { execFileSync } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import yazl from 'yazl';
import { Connection, MediaObjects } from '../../libs/bus/index.ts';
import { bearer } from '../http/call.ts';
import { expectDocumented } from '../http/openapi.ts';
import { keyItem, runPwshgate, startGateway, tempFolder, until, writeFiles } from '../support/index.ts';

const [temp, content, outside] = [tempFolder(), tempFolder(), tempFolder()];
const large = randomBytes(3_000_001);
const items = `
kind: Policy
name: full
fullLanguage: true
---
kind: Policy
name: none
---
kind: Policy
name: some
transfers: {download: [temp], upload: [Media]}
${['full', 'none', 'some'].map((name) => keyItem(name, { policy: name, profile: 'unrestricted', requestLimit: 9999 })).join('')}
${['read-only', 'fenced', 'watched'].map((profile) => keyItem(profile, { policy: 'full', profile })).join('')}
${keyItem('editor', { profile: 'content-editor' })}${keyItem('stranger', { policy: 'full' })}`;
let gateway: Awaited<ReturnType<typeof startGateway>>;

beforeAll(async () => {
  writeFiles(temp, { 'a.txt': 'a', 'private/p.txt': 'p' });
  writeFiles(outside, { 'canary.txt': 'canary' });
  fs.symlinkSync(outside, join(temp, 'out'));
  fs.symlinkSync(join(outside, 'canary.txt'), join(temp, 'out.txt'));
  fs.symlinkSync(join(outside, 'new.txt'), join(temp, 'dangling.txt'));
  fs.symlinkSync('private', join(temp, 'inner'));
  execFileSync('mkfifo', [join(temp, 'pipe')]);
  const fenced = { fullLanguage: true, blockedPaths: [join(temp, 'private')] };
  const users = ['full', 'none', 'some', 'editor', 'read-only'].map((name) => `test\\${name}`);
  gateway = await startGateway({
    items,
    settings: {
      fileRoots: { Temp: temp, Content: content, Own: '.' },
      profiles: { fenced, watched: { ...fenced, enforcement: 'Audit' } },
      services: { mediaUpload: { users }, mediaDownload: { profile: 'read-only' } },
      limits: {
        maxUploadBytes: 40e6,
        maxUploadFiles: 5,
        maxUnpackedBytes: 4e6,
        maxMediaLibraryBytes: 50e6,
        maxMediaBytesPerCaller: 100e6,
      },
    },
  });
});
afterAll(() => gateway?.stop());

/** Sends the path exactly as written. */
async function begin(method, path, { key = 'full', headers = {} } = {}) {
  const all = { ...(await bearer(gateway, key)), ...headers };
  return request(gateway.url, { method, path, headers: all, agent: false }).on('error', () => {});
}

async function answerTo(sent) {
  const [response] = await once(sent, 'response');
  const { statusCode: status, headers } = response;
  const bytes = await buffer(response);
  const isDownload = 'content-disposition' in headers;
  const text = isDownload && bytes.length > 1000 ? '' : bytes.toString();
  if (!isDownload) expectDocumented(sent.method, sent.path, { status, headers, text });
  const json = !isDownload && /json/.test(headers['content-type']) ? JSON.parse(text) : undefined;
  return { status, headers, bytes, text, json, id: headers['x-request-id'] };
}

const get = async (path, options) => answerTo((await begin('GET', path, options)).end());
const put = async (path, body, options) =>
  answerTo((await begin(path.startsWith('/v1') ? 'PUT' : 'POST', path, options)).end(body));
const eventOf = async ({ id }, action) =>
  (await gateway.audit(id, action)).find((one) => one.action === action);
const staged = () => fs.readdirSync(temp, { recursive: true }).filter((name) => name.includes('.pwshgate-'));

async function formOf(files) {
  const form = new FormData();
  form.set('note', 'passed over');
  for (const [name, bytes] of Object.entries(files)) form.append('file', new Blob([bytes]), name);
  const encoded = new Response(form);
  return [Buffer.from(await encoded.arrayBuffer()), { headers: Object.fromEntries(encoded.headers) }];
}

function zipOf(files, options = {}) {
  const zip = new yazl.ZipFile();
  for (const [name, bytes] of Object.entries(files)) zip.addBuffer(Buffer.from(bytes), name, options);
  zip.end();
  return buffer(zip.outputStream);
}

describe('files', () => {
  test('go up and down on both protocols, and are audited', async () => {
    const up = await put('/-/script/file/TEMP/?path=new\\deep/b.bin&', large);
    expect(up.json).toEqual({ stored: [{ path: 'new/deep/b.bin', size: large.length, outcome: 'created' }] });
    expect(up.headers['x-ratelimit-limit']).toBe('9999');
    const down = await get('/v1/files/Temp/new/deep/b.bin');
    expect(down.bytes.equals(large)).toBe(true);
    expect(down.headers['content-disposition']).toBe('attachment; filename="b.bin"');
    const where = { root: 'Temp', path: 'new/deep/b.bin', size: large.length, apiKey: 'full' };
    expect(await eventOf(up, 'fileUploaded')).toMatchObject({ ...where, service: 'fileUpload' });
    expect(await eventOf(down, 'fileDownloaded')).toMatchObject({ ...where, service: 'fileDownload' });

    fs.chmodSync(join(temp, 'new/deep/b.bin'), 0o600);
    expect((await put('/v1/files/Temp/new/deep/b.bin', '')).json.stored[0].outcome).toBe('replaced');
    expect(fs.statSync(join(temp, 'new/deep/b.bin')).mode & 0o777).toBe(0o600);
    expect(await get(`/-/script/file/custom/?path=${temp}/new/deep/b.bin`)).toMatchObject({
      status: 200,
      text: '',
    });
    expect((await get('/-/script/file/Temp/?path=/a.txt')).headers['content-type']).toBe('text/plain');
    expect((await get('/v1/files/Temp/inner/p.txt')).text).toBe('p');
  });

  test('come zipped or in a form', async () => {
    await put('/v1/files/Temp/z.bin', gzipSync(large), { headers: { 'content-encoding': 'gzip' } });
    await put('/-/script/file/Temp/?path=f.bin', ...(await formOf({ 'x.bin': large })));
    for (const name of ['z.bin', 'f.bin']) expect(fs.readFileSync(join(temp, name)).equals(large)).toBe(true);
  });

  test('keep an odd name as text', async () => {
    const path = `/v1/files/Temp/${encodeURIComponent('é"; filename=x\r\n100%.txt')}`;
    await put(path, 'odd');
    expect((await get(path)).headers['content-disposition']).toBe(
      `attachment; filename*=UTF-8''%C3%A9%22%3B%20filename%3Dx%0D%0A100%25.txt; filename="___ filename=x__100%.txt"`,
    );
  });

  test.each([
    ...['../x', 'new\\..\\..\\x', '%2e%2e%2fx', '．．/x', '.. /x'].map((path) => ['Temp', path, 'dotDot']),
    ...[`${outside}/canary.txt`, 'C:\\x', '\\\\host\\x'].map((path) => ['Temp', path, 'absolute']),
    ...['out/canary.txt', 'out/no/x', 'out.txt', 'dangling.txt'].map((path) => ['Temp', path, 'link']),
    ['Temp', 'a.txt\0', 'nul'],
    ...['Nowhere', '', 'constructor'].map((root) => [root, 'a.txt', 'unknownRoot']),
    ...[`${outside}/canary.txt`, `${temp}x/a`, 'a.txt'].map((path) => ['custom', path, 'outsideRoots']),
    ...['settings.yaml', 'items/new.yaml', 'data/x'].map((path) => ['Own', path, 'gatewayFile']),
    ['Temp', '.pwshgate-upload-1', 'gatewayFile'],
  ])('refuse %s %j', async (root, path, reason) => {
    const target = `/-/script/file/${root}/?path=${encodeURIComponent(path)}`;
    for (const answer of [await get(target), await put(target, 'x')]) {
      expect(answer.status).toBe(403);
      expect(await eventOf(answer, 'pathTraversalBlocked')).toMatchObject({ reason });
    }
    expect(fs.readdirSync(outside)).toEqual(['canary.txt']);
    expect(fs.readFileSync(join(outside, 'canary.txt'), 'utf8')).toBe('canary');
  });

  test.each(['pipe', 'private', 'a.txt/b'])('are regular, and %s is not', async (path) => {
    expect((await get(`/v1/files/Temp/${path}`)).json.code).toBe('file-not-found');
    expect((await put(`/v1/files/Temp/${path}`, 'x')).json.code).toBe('not-a-file');
  });

  test('refuse a link that is made while the bytes come', async () => {
    const sent = await begin('PUT', '/v1/files/Temp/later/x.bin');
    sent.write(large);
    await until('the staged file', () => staged().length > 0);
    fs.symlinkSync(outside, join(temp, 'later'));
    expect((await answerTo(sent.end())).json.code).toBe('path-escapes');
    expect([fs.readdirSync(outside), staged()]).toEqual([['canary.txt'], []]);
  });

  test('leave nothing of an upload that fails', async () => {
    const path = '/-/script/file/Temp/?path=new/none/x';
    const zipped = { headers: { 'content-encoding': 'gzip' } };
    const [form, asForm] = await formOf({ a: large });
    const failures = [
      [gzipSync(Buffer.alloc(41e6)), zipped, 413],
      [gzipSync(large).subarray(0, 2e6), zipped, 400],
      [Buffer.concat([gzipSync('a'), Buffer.alloc(9)]), zipped, 400],
      [form.subarray(0, 2e6), asForm, 400],
      [...(await formOf({ a: 'a', b: 'b' })), 400],
      [...(await formOf({})), 400],
    ];
    for (const [body, options, status] of failures)
      expect((await put(path, body, options)).status).toBe(status);
    expect(staged()).toEqual([]);

    for (const [body, options] of [[large], [form.subarray(0, 2e6), asForm]]) {
      const sent = await begin('POST', path, options);
      sent.write(body);
      await until('the staged file', () => staged().length > 0);
      sent.destroy();
      await until('its removal', () => staged().length === 0, 10_000);
    }
    expect(fs.existsSync(join(temp, 'new/none'))).toBe(false);
  });
});

describe('rights', () => {
  test.each([
    ['none', [403, 403, 403, 403, 403]],
    ['some', [200, 403, 403, 200, 403]],
    ['read-only', [403, 403, 403, 403, 403]],
    ['editor', [403, 403, 200, 200, 404]],
    ['stranger', [200, 200, 200, 403, 403]],
  ])('of the key %s', async (key, statuses) => {
    const answers = [
      await get(`/v1/files/custom${temp}/a.txt`, { key }),
      await put('/v1/files/Temp/r.txt', 'r', { key }),
      await put('/v1/files/Content/r.txt', 'r', { key }),
      await put('/v1/media/r.txt', 'r', { key }),
      await get('/v1/media/missing', { key }),
    ];
    expect(answers.map(({ status }) => status)).toEqual(statuses);
  });

  test("hold SOAP to the media service's profile", async () => {
    await put('/v1/media/soap.txt', 'soap');
    const body = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><DownloadFile
      xmlns="http://sitecorepowershellextensions/"><filePath>soap.txt</filePath></DownloadFile></s:Body></s:Envelope>`;
    const ask = async (key) => {
      const headers = { ...(await bearer(gateway, key)), 'content-type': 'text/xml' };
      const url = `${gateway.url}/-/PowerShell/RemoteAutomation.asmx`;
      return (await fetch(url, { method: 'POST', headers, body })).text();
    };
    expect(await ask('full')).toContain(btoa('soap'));
    expect(await ask('stranger')).toContain('The grant has no download');
  });

  test("follow a profile's path rules, through links too", async () => {
    const options = { key: 'fenced' };
    const refused = [
      await get('/v1/files/Temp/inner/p.txt', options),
      await put('/v1/files/Temp/private/n', 'n', options),
    ];
    for (const answer of refused) {
      expect(answer.json.code).toBe('path-blocked');
      expect(await eventOf(answer, 'pathBlocked')).toMatchObject({ profile: 'fenced' });
    }
    const watched = await get('/v1/files/Temp/private/p.txt', { key: 'watched' });
    expect([watched.text, (await eventOf(watched, 'pathBlocked')).enforced]).toEqual(['p', false]);
  });
});

describe('media', () => {
  const spe = '/-/script/media/master';

  test('is found in each spelling, and replaced unless told not to', async () => {
    const first = await put(`${spe}/Images/My%20Cat.jpg/?`, large);
    const [{ id }] = first.json.stored;
    for (const path of ['images/my cat', '/sitecore/media library/Images\\My Cat.JPG', id]) {
      const { bytes, headers } = await get(`${spe}/${encodeURI(path)}/?`);
      expect([bytes.equals(large), headers['content-type'], headers['x-media-id']]).toEqual([
        true,
        'image/jpeg',
        id,
      ]);
    }
    const skipped = await put(`${spe}/Images/My%20Cat.jpg/?&skipexisting=true`, 'no');
    expect(skipped.json.stored).toMatchObject([{ outcome: 'skipped', version: 1, size: large.length }]);
    const second = await put(`${spe}/${encodeURI(id)}/local.jpg/`, 'two');
    expect(second.json.stored).toEqual([
      { id, path: 'Images/My Cat.jpg', size: 3, version: 2, outcome: 'replaced' },
    ]);
    const down = await get('/v1/media/Images/My%20Cat');
    expect(down.text).toBe('two');
    for (const [answer, action] of [
      [first, 'mediaUploaded'],
      [second, 'mediaUpdated'],
      [down, 'mediaDownloaded'],
    ])
      expect(await eventOf(answer, action)).toMatchObject({ root: 'Media', path: 'Images/My Cat.jpg' });
  });

  test('stays whole for a reader while it is replaced, and counts uploads that race', async () => {
    const old = Buffer.concat(Array(7).fill(large));
    await put('/v1/media/whole.bin', old);
    const [paused] = await once((await begin('GET', '/v1/media/whole.bin')).end(), 'response');
    const racing = await Promise.all(['a', 'b', 'c'].map((text) => put('/v1/media/whole.bin', text)));
    expect(racing.map(({ json }) => json.stored[0].version).sort()).toEqual([2, 3, 4]);
    expect((await buffer(paused)).equals(old)).toBe(true);
  });

  test('takes the files of a form, and of a zip', async () => {
    const pathsOf = ({ json }) => json.stored.map(({ path }) => path);
    const zip = await zipOf({ 'a.txt': 'a', 'sub/é.bin': large });
    const form = await formOf({ 'one.bin': large, 'é.txt': '', 'z.zip': zip });
    expect(pathsOf(await put(`${spe}/form/`, ...form))).toEqual([
      'form/one.bin',
      'form/é.txt',
      'form/a.txt',
      'form/sub/é.bin',
    ]);
    expect(pathsOf(await put(`${spe}/zip/z.zip/`, zip))).toEqual(['zip/a.txt', 'zip/sub/é.bin']);
    expect((await get('/v1/media/zip/sub/%C3%A9')).bytes.equals(large)).toBe(true);
    const small = await zipOf({ a: 'a' });
    expect(pathsOf(await put(`${spe}/zip/z.zip/?skipunpack=True`, small))).toEqual(['zip/z.zip']);
    expect(pathsOf(await put(`${spe}/zip/z.docx/`, small))).toEqual(['zip/z.docx']);
  });

  const patched = async (files, change) =>
    Buffer.from(change((await zipOf(files, { compress: false })).toString('latin1')), 'latin1');
  const renamed = (name) => patched({ good: 'g', XXXXX: 'x' }, (zip) => zip.replaceAll('XXXXX', name));
  const understated = async () => {
    const zip = await zipOf({ good: 'g', bomb: Buffer.alloc(9e6) });
    zip.writeUInt32LE(10, zip.lastIndexOf('PK\x01\x02') + 24);
    return zip;
  };
  test.each([
    ['climbs', () => renamed('../ab'), 403, 'leaves its folder'],
    ['climbs by a backslash', () => renamed('..\\ab'), 403, 'leaves its folder'],
    ['is absolute', () => renamed('/a/ab'), 403, 'leaves its folder'],
    ['holds a link', () => zipOf({ good: 'g' }, { mode: 0o120777 }), 403, 'is a link'],
    ['is too large', () => zipOf({ good: 'g', b: Buffer.alloc(5e6) }), 413, 'maxUnpackedBytes'],
    ['has too many', () => zipOf({ good: '', a: '', b: '', c: '', d: '', e: '' }), 413, 'maxUploadFiles'],
    ['understates its size', understated, 400, 'too many bytes'],
    [
      'is damaged',
      () => patched({ good: 'g', b: 'content' }, (zip) => zip.replace('content', 'changed')),
      400,
      'checksum',
    ],
    ['is none', () => 'text', 400, 'cannot be read'],
  ])('refuses a zip that %s', async (_what, make, status, cause) => {
    const { json } = await put('/v1/media/bad/z.zip?unpack=true', await make());
    expect(json).toMatchObject({ status, detail: expect.stringContaining(cause) });
    expect((await get('/v1/media/bad/good')).status).toBe(404);
  });

  test('sweeps away only what is neither named nor held', async () => {
    const nats = { urls: [gateway.nats.url], password: gateway.nats.passwords.executor };
    const connection = await Connection.open('executor', nats, console);
    const objects = new MediaObjects(connection);
    const store = async () => {
      const writer = objects.writer(randomUUID(), 0);
      await writer.write(Buffer.from('kept'));
      return writer.end();
    };
    const [named, held, left] = [await store(), await store(), await store()];
    await objects.name('swept', named, {});
    await objects.hold(held.nuid);
    await objects.sweep();
    await expect(buffer(objects.read(left))).rejects.toThrow('damaged');
    expect(`${await buffer(objects.read(held))}`).toBe('kept');
    const library = await connection.jetStream.views.os('pwshgate_media');
    expect(`${Buffer.from(await library.getBlob('swept'))}`).toBe('kept');
    await connection.close();
  });

  test('says when the library is full, and frees what the upload took', async () => {
    expect((await put('/v1/media/full.bin', Buffer.alloc(39e6))).json.code).toBe('storage-full');
    expect((await put('/v1/media/full.bin', large)).json.stored[0].outcome).toBe('created');
  });
});

test('pwshgate cp copies both ways, and names a refusal', async () => {
  const cwd = tempFolder();
  writeFiles(cwd, { 'é #1.bin': large, 'back/old': '' });
  const login = ['--url', gateway.url, '--key', 'full', '--items', gateway.itemsDir];
  const cp = (...args) => runPwshgate(['cp', ...login, ...args], { cwd });
  expect(await cp('é #1.bin', 'Media:cp/')).toEqual({
    code: 0,
    stdout: `created Media:cp/é #1.bin (${large.length} bytes)\n`,
    stderr: '',
  });
  expect((await cp('Media:cp/é #1', 'back')).code).toBe(0);
  expect(fs.readFileSync(join(cwd, 'back/é #1.bin')).equals(large)).toBe(true);
  expect(await cp('é #1.bin', 'Temp:../x')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('leaves'),
  });
});
