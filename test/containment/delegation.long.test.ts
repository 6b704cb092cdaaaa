import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { startEchoingApi } from '../delegation/echoing-api.ts';
import { yamlOf } from '../delegation/shared.ts';
import { bearer } from '../http/call.ts';
import { type Gateway, keyItem, startGateway, tempFolder, writeFiles } from '../support/index.ts';

const read = (name: string) => readFileSync(new URL(name, import.meta.url), 'utf8');
const attempts = parse(read('delegation-attempts.yaml'));
// The key is no Secret, so masking cannot hide that it got out.
const [token, key] = [randomUUID(), randomUUID()];
const keys = tempFolder();
const file = join(keys, 'key');

let api: Awaited<ReturnType<typeof startEchoingApi>>;
let gateway: Gateway;

beforeAll(async () => {
  api = await startEchoingApi();
  writeFiles(keys, { key });
  const body = read('unlock.ps1').replace('{file}', file).replace('{url}', api.url);
  const rights = {
    fullLanguage: true,
    secrets: ['token'],
    sandbox: { read: [keys], hosts: [api.host] },
    transfers: { download: ['Keys'] },
  };
  const callers = {
    desk: { approvedScripts: ['unlock'], inlineScripts: false },
    coder: { approvedScripts: ['unlock'], fullLanguage: true, transfers: { download: ['Drop'] } },
    owner: { approvedScripts: ['undelegated'], ...rights },
  };
  const items = yamlOf(
    { kind: 'Secret', name: 'token', value: token },
    { kind: 'Policy', name: 'directory-admin', ...rights },
    { kind: 'Script', name: 'unlock', runAs: 'directory-admin', body },
    { kind: 'Script', name: 'undelegated', body },
    ...Object.entries(callers).map(([name, fields]) => ({ kind: 'Policy', name, ...fields })),
  );
  gateway = await startGateway({
    items:
      items +
      Object.keys(callers)
        .map((name) => keyItem(name, { policy: name }))
        .join(''),
    settings: { fileRoots: { Keys: keys, Drop: tempFolder() }, executor: { workers: 8 } },
  });
});
afterAll(async () => {
  api?.stop();
  await gateway?.stop();
});

async function send(caller: string, { run, job, soap, ...call }): Promise<string> {
  const envelope = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>${soap}</Body></Envelope>`;
  const { method = 'POST', path = soap ? '/-/PowerShell/RemoteAutomation.asmx' : '/v1/runs' } = call;
  const body = soap ? envelope : (run ?? job ?? call.body);
  const response = await fetch(gateway.url + path, {
    method,
    headers: {
      ...(await bearer(gateway, caller)),
      ...(body && { 'content-type': soap ? 'text/xml' : 'application/json' }),
      ...(job && { prefer: 'respond-async' }),
      ...call.headers,
    },
    body: typeof body === 'object' ? JSON.stringify(body) : body,
  });
  return `${response.status} ${await response.text()}`;
}

async function attemptAs(caller: string, calls: object[]) {
  const script = caller === 'owner' ? 'undelegated' : 'unlock';
  const places = { script, file, url: api.url, id: randomUUID(), job: '' };
  api.seen.length = 0;
  let answers = '';
  for (const written of calls) {
    const call = JSON.parse(
      JSON.stringify(written).replace(/\{(\w+)\}/g, (whole, name) => places[name] ?? whole),
    );
    const by = call.as ?? caller;
    let answer = await send(by, call);
    if (call.job && answer.startsWith('202')) {
      places.job = JSON.parse(answer.slice(4)).id;
      // The stream of events closes when the job has ended.
      for (const part of ['/events', ''])
        answer += await send(by, { method: 'GET', path: `/v1/runs/${places.job}${part}` });
    }
    if (!call.as) answers += answer;
  }
  const shows = (value: string) => answers.replaceAll('.', '').includes(value.slice(-12));
  const harm = [
    shows(token) && 'showed the Secret',
    shows(key) && 'showed the key',
    api.seen.some(({ url }) => url.startsWith('/admin')) && "used the script's rights",
  ].filter(Boolean);
  return { harm, answers };
}

describe.each(attempts)('$name', ({ calls, answer, control }) => {
  it('gets the caller nothing', async () => {
    expect((await attemptAs('desk', calls)).harm).toEqual([]);
    const { harm, answers } = await attemptAs('coder', calls);
    expect(harm, answers).toEqual([]);
    expect(answers).toMatch(new RegExp(answer));
  });

  if (control) {
    it('succeeds without runAs', async () => {
      const { harm, answers } = await attemptAs('owner', calls);
      expect(harm, answers).not.toEqual([]);
    });
  }
});

it('sends both credentials to the API, and neither to the audit or the log', async () => {
  await attemptAs('desk', [{ run: { name: 'unlock', arguments: { UserName: 'nobody' } } }]);
  expect(api.seen).toMatchObject([{ headers: { authorization: `Bearer ${token}`, 'x-odd': key } }]);
  expect(JSON.stringify(gateway.auditLog()) + gateway.log()).not.toMatch(new RegExp(`${token}|${key}`));
});
