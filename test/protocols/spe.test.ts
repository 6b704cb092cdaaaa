import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bearer, call } from '../http/call.ts';
import { type Gateway, keyItem, startGateway, until } from '../support/index.ts';
import { plainPwsh } from '../support/plain-pwsh.ts';

const maxBodyBytes = 6_000_000;
const items = `
kind: Policy
name: bär
allowedCommands: [Get-Date, Get-Random]
approvedScripts: [Reports/Täglich, streams, fails]
---
kind: Policy
name: full
fullLanguage: true
approvedScripts: [streams, names]
---
kind: Script
name: names
body: '"$psize/$event/$colorPreference/$OFS/$PSModuleAutoLoadingPreference/$ErrorActionPreference"'
---
kind: Script
name: Reports/Täglich
body: '"$region/$($scriptArguments.user)/$PID" -replace "\\d+$", "pid"'
---
kind: Script
name: streams
body: |
  $requestStreams.Keys | Sort-Object | % { "$_=" + [IO.StreamReader]::new($requestStreams[$_]).ReadToEnd() }
  "note=$note"
---
kind: Script
name: fails
body: "'before'; Write-Error 'first'; throw 'second'"
---
kind: Script
name: unapproved
body: '1'
${keyItem('narrow', { policy: 'bär' })}
${keyItem('full', { policy: 'full' })}
${keyItem('limited', { policy: 'bär', requestLimit: 3, throttleWindow: 3600 })}`;

let gateway: Gateway;
beforeAll(async () => {
  const allowedCommands = ['Get-Date', 'Get-Item'];
  const settings = { limits: { maxBodyBytes }, services: { remoting: { allowedCommands } } };
  gateway = await startGateway({ items, settings });
});
afterAll(() => gateway?.stop());

async function inline(body, query = '', { key = 'narrow', headers = {}, url = gateway.url } = {}) {
  const all = { ...(await bearer(gateway, key)), ...headers };
  return call(url, `/-/script/script/?sessionId=s1&${query}`, { headers: all, body });
}

async function stored(path, { key = 'narrow', headers = {}, body = undefined } = {}) {
  const all = { ...(await bearer(gateway, key)), ...headers };
  return call(gateway.url, `/-/script/v2/${path}`, { method: body ? 'POST' : 'GET', headers: all, body });
}

const zipped = { headers: { 'content-encoding': 'gzip' } };
const objs = (inner) =>
  `<Objs Version="1.1.0.1" xmlns="http://schemas.microsoft.com/powershell/2004/04">${inner}</Objs>`;
const table = (name, value) => `<DCT><En><S N="Key">${name}</S>${value}</En></DCT>`;
const hashtable = (name, value) =>
  objs(`<Obj RefId="0"><TN RefId="0"><T>System.Collections.Hashtable</T></TN>${table(name, value)}</Obj>`);

/** Each object's type and string form, as PowerShell reads them. */
function deserialise(xml) {
  const command = `ConvertTo-Json -EscapeHandling EscapeNonAscii @(
    [Management.Automation.PSSerializer]::DeserializeAsList([Console]::In.ReadToEnd()) |
      % { "$($_.PSTypeNames[0].Split('.')[-1]) $($_.ToString())" })`;
  const env = { ...process.env, LANG: 'C.UTF-8' };
  return JSON.parse(execFileSync(...plainPwsh('-Command', command), { input: xml, encoding: 'utf8', env }));
}

describe('an inline script', () => {
  const noisy = "'a'; Write-Verbose 'v'; 2; Write-Error 'e'; Write-Warning 'w'; Write-Host 'h'";

  test('gives CliXml by default: the output, then the errors', async () => {
    const { status, headers, text } = await inline(gzipSync(`${noisy}<#s1#>`), 'rawOutput=False', zipped);
    expect([status, headers['x-spe-languagemode']]).toEqual([200, 'ConstrainedLanguage']);
    expect(headers['content-type']).toBe('text/plain; charset=utf-8');
    expect(deserialise(text)).toEqual(['String a', 'Int32 2', 'ErrorRecord e']);
    expect((await inline('$x = 1')).text).toBe('');
  });

  test('gives raw text, and errors after a marker', async () => {
    expect((await inline("'a'; 1; 'b'", 'rawOutput=True')).text).toBe('a1b');
    const [output, messages] = (await inline(noisy, 'outputFormat=Raw')).text.split('<#messages#>');
    expect([output, deserialise(messages)]).toEqual(['a2', ['ErrorRecord e']]);
  });

  test('gives JSON, with errors as messages or as objects', async () => {
    expect((await inline(noisy, 'rawOutput=true&outputFormat=Json')).json).toEqual({
      output: ['a', 2],
      errors: ['e'],
    });
    const script = "1\nWrite-Error 'e' -Category InvalidData -ErrorId mine";
    const { json, id } = await inline(script, 'outputFormat=json&errorFormat=Structured');
    expect(json.errors).toMatchObject([{ correlationId: id, message: 'e', errorCategory: 'InvalidData' }]);
    expect(Object.keys(json.errors[0])).toHaveLength(11);
  });

  test('keeps its streams in order when they are captured', async () => {
    const records = ['VerboseRecord v', 'WarningRecord w', 'InformationRecord h', 'ErrorRecord e'];
    const cliXml = (await inline(noisy, 'captureStreams=true')).text;
    expect(deserialise(cliXml)).toEqual(['String a', records[0], 'Int32 2', ...records.slice(1)]);
    const raw = (await inline(noisy, 'captureStreams=true&outputFormat=raw')).text.split('<#messages#>');
    expect([raw[0], deserialise(raw[1])]).toEqual(['a2', records]);
    const { json } = await inline(noisy, 'captureStreams=true&outputFormat=json');
    expect(json.output.slice(0, 3)).toEqual(['a', { RecordType: 'VerboseRecord', Message: 'v' }, 2]);
  });

  test('is found in any letter case, with stray slashes and any content type', async () => {
    const headers = { ...(await bearer(gateway, 'narrow')), 'content-type': 'not a type' };
    const answer = await call(gateway.url, '//-//Script/SCRIPT?&OUTPUTFORMAT=RAW&persistentSession=&', {
      headers,
      body: '1+1',
    });
    expect(answer.text).toBe('2');
  });

  test('does not garble text, in any encoding, and keeps its own line ends', async () => {
    const script = "'bär 日本語 😀'; 'bär'.Length; 'a\r\nb'.Length";
    for (const body of [script, `\uFEFF${script}`, Buffer.from(`\uFEFF${script}`, 'utf16le')]) {
      expect((await inline(body, 'outputFormat=json')).json.output).toEqual(['bär 日本語 😀', 3, 4]);
    }
    expect(deserialise((await inline(script)).text)[0]).toBe('String bär 日本語 😀');
  });

  test('that fails is 424, with the output so far', async () => {
    const { status, headers, text } = await inline("'a'; throw 'boom'", '', { key: 'full' });
    expect([status, headers['x-spe-languagemode']]).toEqual([424, 'FullLanguage']);
    expect(deserialise(text)).toEqual(['String a', 'ErrorRecord boom']);
    const unparsed = await inline('if (', 'outputFormat=json&errorFormat=structured');
    expect([unparsed.status, unparsed.headers['x-spe-languagemode']]).toEqual([424, 'ConstrainedLanguage']);
    expect(unparsed.json).toMatchObject({ output: [], errors: [{ errorCategory: 'ParserError' }] });
  });
});

describe('arguments', () => {
  test('keep their shape', async () => {
    const list =
      '<Obj N="Value" RefId="1"><TN RefId="1"><T>System.Object[]</T></TN><LST><S>A</S><S>B</S><I32>1</I32><I32>2</I32></LST></Obj>';
    const { text } = await inline(`$params.__using_data <#s1#> <#s1#>${hashtable('__using_data', list)}\r\n`);
    expect(deserialise(text)).toEqual(['String A', 'String B', 'Int32 1', 'Int32 2']);
  });

  test('reach the script', async () => {
    const body = `$params.n + 1<#s1#>${hashtable('n', '<I32 N="Value">41</I32>')}`;
    expect((await inline(body, 'outputFormat=raw')).text).toBe('42');
  });

  test('never become a live script block', async () => {
    const body = `$params.s.GetType().Name<#s1#>${hashtable('s', '<SBK N="Value">Get-Date</SBK>')}`;
    expect((await inline(body, 'outputFormat=raw', { key: 'full' })).text).toBe('String');
  });

  test("pass the bus's size limit, up to the body's own", async () => {
    const body = `$params.s.Length<#s1#>${hashtable('s', `<S N="Value">${'x'.repeat(5 * 1024 * 1024)}</S>`)}`;
    expect((await inline(body.padEnd(maxBodyBytes), 'outputFormat=raw')).text).toBe('5242880');
    expect((await inline(body.padEnd(maxBodyBytes + 1))).status).toBe(413);
    expect((await inline('1', 'outputFormat=raw')).text).toBe('1');
  });

  test('may nest 32 levels and no more', async () => {
    const nested = (levels) =>
      levels === 0
        ? '<I32 N="Value">7</I32>'
        : `<Obj N="Value"><TNRef RefId="0" />${table('a', nested(levels - 1))}</Obj>`;
    const send = (levels) =>
      inline(`$params${'.a'.repeat(32)}<#s1#>${hashtable('a', nested(levels - 1))}`, 'rawOutput=true');
    expect((await send(32)).text).toBe('7');
    expect(await send(33)).toMatchObject({ status: 400, text: expect.stringContaining('deeper than 32') });
  });
});

describe('a refusal', () => {
  test.each([
    ['Get-Item .', 'policy-blocked', 'Get-Item'],
    ['Get-Random', 'command-blocked', 'Get-Random'],
  ])('of %s is %s', async (script, restriction, command) => {
    const { status, headers, text } = await inline(script);
    expect(status).toBe(403);
    expect(headers).toMatchObject({ 'x-spe-restriction': restriction, 'x-spe-blockedcommand': command });
    expect(text).toMatch(new RegExp(`^.*${command}.*\n$`));
  });

  test('keeps names as text in its headers', async () => {
    expect((await inline('Get-Item .')).headers['x-spe-policy']).toBe('b%C3%A4r');
    expect((await inline('& $x')).headers['x-spe-blockedcommand']).toBe('(dynamic invocation)');
    const { headers } = await inline("& 'ü\r\nX-Mine: 1'");
    expect([headers['x-spe-blockedcommand'], headers['x-mine']]).toEqual([
      '%C3%BC%0D%0AX-Mine: 1',
      undefined,
    ]);
  });

  test('has every field of a structured error, as an exit code has', async () => {
    const structured = async (script) =>
      (await inline(script, 'outputFormat=json&errorFormat=structured')).json.errors[0];
    const [refusal, thrown, exited] = [
      await structured('1\r\n  Get-Item .'),
      await structured('throw 1'),
      await structured('exit 3'),
    ];
    expect(Object.keys(thrown)).toHaveLength(11);
    expect([Object.keys(refusal), Object.keys(exited)]).toEqual([Object.keys(thrown), Object.keys(thrown)]);
    expect(refusal).toMatchObject({
      categoryTargetName: 'Get-Item',
      exceptionMessage: refusal.message,
      invocationInfo: {
        scriptName: '',
        scriptLineNumber: 2,
        offsetInLine: 3,
        line: '  Get-Item .',
        positionMessage: 'At line:2 char:3',
      },
    });
  });

  test('is a JSON body where JSON was asked for', async () => {
    const { json } = await inline('Get-Item .', 'outputFormat=json');
    expect(json).toEqual({ output: [], errors: [expect.stringContaining('Get-Item')] });
    const stranger = await call(gateway.url, '/-/script/script/?outputFormat=json&errorFormat=structured');
    expect([stranger.status, stranger.json.errors[0].errorCategory]).toEqual([401, 'AuthenticationError']);
  });

  test('for rate comes after the limit is used up, by bad requests too', async () => {
    const answers = [];
    for (const script of ['1', '', 'Get-Item .', '1'])
      answers.push(await inline(script, '', { key: 'limited' }));
    const seen = answers.map(({ status, headers }) => [
      status,
      headers['x-ratelimit-limit'],
      headers['x-ratelimit-remaining'],
    ]);
    expect(seen).toEqual([
      [200, '3', '2'],
      [400, '3', '1'],
      [403, '3', '0'],
      [429, '3', '0'],
    ]);
    const { 'retry-after': wait, 'x-ratelimit-reset': reset } = answers[3].headers;
    expect(Math.abs(Date.now() / 1000 + Number(wait) - Number(reset))).toBeLessThan(60);
  });
});

describe('bad input is named, and the next call works', () => {
  const withArguments = (xml) => `1<#s1#>${xml}`;
  test.each([
    ['an empty script', 400, 'empty', ' \r\n<#s1#>'],
    ['plain text called gzip', 400, 'gzip', 'Get-Date', '', zipped],
    ['cut gzip', 400, 'gzip', gzipSync('Get-Date').subarray(0, -4), '', zipped],
    [
      'a gzip bomb',
      413,
      'after unzipping',
      Buffer.concat(Array(500).fill(gzipSync(Buffer.alloc(4e6)))),
      '',
      zipped,
    ],
    ['another encoding', 415, '"br"', '1', '', { headers: { 'content-encoding': 'br' } }],
    ['a legacy code page', 400, 'UTF-8', Buffer.from("'bär'", 'latin1')],
    ['broken CliXml', 400, 'well-formed', withArguments('<Objs><Obj>')],
    [
      'a DTD',
      400,
      'DTD',
      withArguments(`<!DOCTYPE Objs [<!ENTITY e "x">]>${hashtable('a', '<S N="Value">&e;</S>')}`),
    ],
    [
      'a hidden DTD',
      400,
      'DTD',
      withArguments(hashtable('a', '<XD N="Value">_x003C_!DOCTYPE a>&lt;a/></XD>')),
    ],
    ['no hashtable', 400, 'hashtable', withArguments(objs('<S>a</S>'))],
    [
      'a value that is not of its type',
      400,
      'arguments',
      withArguments(hashtable('a', '<I32 N="Value">x</I32>')),
    ],
    ['an unknown format', 400, 'outputFormat', '1', 'outputFormat=yaml'],
    ['two formats', 400, 'two values', '1', 'outputFormat=raw&outputformat=clixml'],
    ['an unknown action', 400, 'action', '1', 'action=drop'],
    ['an unknown flag', 400, 'persistentSession', '1', 'persistentSession=maybe'],
    ['a garbled query', 400, 'UTF-8', '1', 'x=%E4'],
  ])('%s is %i', async (_case, status, cause, ...request) => {
    expect(await inline(...request)).toMatchObject({ status, text: expect.stringContaining(cause) });
    expect((await inline('1', 'rawOutput=true')).text).toBe('1');
  });
});

test('the connection test and the cleanup need no script', async () => {
  const { json } = await inline('', 'action=Test');
  expect(json).toMatchObject({ SPEVersion: '9.0', SitecoreVersion: expect.stringMatching(/^pwshgate \d/) });
  expect(Math.abs(Date.parse(json.CurrentTime) - Date.now())).toBeLessThan(60_000);
  expect((await inline('', 'action=cleanup')).status).toBe(200);
});

describe('a script by reference', () => {
  test('gets query and form values, which overwrite no variable', async () => {
    const answer = await stored('web//reports/t%C3%A4glich/?region=s%C3%BCd+1&user=ada&PID=x&');
    expect([answer.status, answer.text.trim()]).toEqual([200, 'süd 1/ada/pid']);
    expect(answer.headers['x-spe-languagemode']).toBe('ConstrainedLanguage');
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    expect(
      (await stored('master/Reports/T%C3%A4glich?user=u', { headers, body: 'region=r' })).text.trim(),
    ).toBe('r/u/pid');
  });

  test("gets a variable for every name but the engine's own", async () => {
    const engine = 'ofs=x&PSModuleAutoLoadingPreference=None&ErrorActionPreference=Stop';
    const answer = await stored(`master/names?psize=3&event=deploy&colorPreference=red&${engine}`, {
      key: 'full',
    });
    expect(answer.text.trim()).toBe('3/deploy/red///Continue');
  });

  test('gets the body, or each file, as a stream', async () => {
    expect((await stored('master/streams', { key: 'full', body: 'bär' })).text.trim()).toBe(
      'stream=bär\nnote=',
    );
    const form = new FormData();
    form.append('note', 'n');
    form.append('a', new Blob(['one']), 'a.txt');
    form.append('b', new Blob(['two']), 'b.txt');
    const encoded = new Response(form);
    const headers = { 'content-type': encoded.headers.get('content-type') };
    const body = Buffer.from(await encoded.arrayBuffer());
    expect((await stored('master/streams', { key: 'full', headers, body })).text.trim()).toBe(
      'a=one\nb=two\nnote=n',
    );
    expect(
      (await stored('master/streams', { key: 'full', headers, body: body.subarray(0, -20) })).status,
    ).toBe(400);
  });

  test('that fails has its errors after its text', async () => {
    expect(await stored('master/fails')).toMatchObject({ status: 424, text: 'before\nfirst\nsecond\n' });
  });

  test('must exist and be approved', async () => {
    expect((await stored('master/unknown')).status).toBe(404);
    expect((await stored('%C4%B0/xfails')).status).toBe(404);
    expect((await stored('master/')).status).toBe(400);
    const { status, headers } = await stored('master/unapproved');
    expect([status, headers['x-spe-restriction'], headers['x-spe-policy']]).toEqual([
      403,
      'policy-blocked',
      'b%C3%A4r',
    ]);
  });
});

test('without detailedErrors no route or format shows a message, a command or a policy', async () => {
  const { url } = await gateway.serve('ingress', { PWSHGATE_DETAILED_ERRORS: 'false' });
  await until('the second ingress', async () => (await fetch(`${url}/readyz`)).ok);
  const headers = await bearer(gateway, 'narrow');
  for (const script of [
    "Write-Error 'canary' -ErrorId id -ErrorAction Stop",
    'Get-Item canary',
    'canary (',
  ]) {
    const answers = [await call(url, '/v1/runs', { headers, body: JSON.stringify({ script }) })];
    for (const format of ['clixml', 'raw', 'json', 'json&errorFormat=structured']) {
      answers.push(await inline(script, `outputFormat=${format}`, { url }));
    }
    for (const answer of answers) {
      expect(answer.text).toContain(`Quote the id ${answer.id}`);
      expect(JSON.stringify(answer)).not.toMatch(/canary|Get-Item|bär|x-spe-policy|x-spe-blocked/);
    }
  }
  const { json } = await inline("Write-Error 'e'", 'outputFormat=json&errorFormat=structured', { url });
  expect(Object.keys(json.errors[0])).toEqual([
    'correlationId',
    'message',
    'errorCategory',
    'fullyQualifiedErrorId',
  ]);
  expect((await inline('Get-Item .', '', { url })).headers['x-spe-restriction']).toBe('policy-blocked');
  expect((await call(url, '/-/script/v2/master/fails', { method: 'GET', headers })).text).not.toMatch(
    /first|second/,
  );
});
