import { expect, test } from 'vitest';
import { auditFormats } from '../../libs/audit/formats/index.ts';
import { basic, Client, itemPath } from '../admin/client.ts';
import { outcome, password } from '../admin/fixture.ts';
import { keyItem, secretFor, until } from '../support/index.ts';
import { type Topic, yamlOf } from './shared.ts';

const mode = '"$($ExecutionContext.SessionState.LanguageMode)"';
const bodies = {
  'ra/mode': mode,
  'ra/unlock': `[CmdletBinding(SupportsShouldProcess)]
param([Alias('Login')][string]$UserName, [string]$UrlPart, [securestring]$Pin, [scriptblock]$Then)
"$UserName|$Url|$($params.Url)|$WhatIfPreference"`,
  'ra/open': '[CmdletBinding()] param([Parameter(ValueFromRemainingArguments)]$Rest) $Rest',
  'ra/mark': "[AppDomain]::CurrentDomain.SetData('mark', 'left'); [AppDomain]::CurrentDomain.GetData('mark')",
  'ra/jobs': '@(Get-Command *-ScriptSession).Count',
};
const approvedScripts = [...Object.keys(bodies), 'ra/lost', 'ra/plain', 'ra/hasty', 'ra/bare-jobs'];

const items =
  yamlOf(
    { kind: 'Policy', name: 'ra-admin', fullLanguage: true, auditLevel: 'None', approvedScripts },
    { kind: 'Policy', name: 'ra-hasty', timeoutSeconds: 1 },
    { kind: 'Policy', name: 'ra-plain' },
    { kind: 'Policy', name: 'ra-desk', approvedScripts, inlineScripts: false, auditLevel: 'None' },
    ...Object.entries(bodies).map(([name, body]) => ({
      ...{ kind: 'Script', name, body, runAs: 'ra-admin' },
      auditArguments: name === 'ra/unlock' ? ['UserName', 'Pin'] : undefined,
    })),
    { kind: 'Script', name: 'ra/lost', body: '1', runAs: 'ra-nowhere' },
    { kind: 'Script', name: 'ra/hasty', body: 'Start-Sleep 30', runAs: 'ra-hasty' },
    {
      ...{ kind: 'Script', name: 'ra/bare-jobs', runAs: 'ra-plain' },
      body: `${mode}; try { Start-ScriptSession { 1 } } catch { $_.FullyQualifiedErrorId }`,
    },
    { kind: 'Script', name: 'ra/plain', body: 'param($Ticket) 1', auditArguments: ['Ticket'] },
    { kind: 'Script', name: 'ra/unlisted', body: '[IO.Path]::GetTempPath()' },
    {
      ...{ kind: 'Script', name: 'ra/reaching' },
      body: 'param($Url) Get-Item /ra-none; Set-Content $PSScriptRoot/x 1; irm $Url; ra-tool; 1 / 0',
    },
    { kind: 'Secret', name: 'ra-token', value: 'walnut-lantern-2931' },
    { kind: 'Policy', name: 'ra-holder', fullLanguage: true, secrets: ['ra-token'] },
    { kind: 'Role', name: 'ra-desk', policy: 'ra-desk' },
    { kind: 'Identity', name: 'ra-root', password, roles: ['Administrator'] },
  ) +
  keyItem('ra-desk', { policy: 'ra-desk' }) +
  keyItem('ra-holder', { policy: 'ra-holder' }) +
  keyItem('ra-admin', { policy: 'ra-admin' });

export const runAs: Topic = {
  prepare: () => ({ items: { 'run-as.yaml': items } }),
  tests(gateway) {
    const run = (name: string, values?: object, key = 'ra-desk') =>
      gateway().run(key, { name, arguments: values });
    const loginOf = async (keyId: string) => ({
      authorization: `Bearer ${await gateway().token({ keyId, secret: secretFor(keyId) })}`,
    });
    async function send(path: string, body?: BodyInit, headers = {}) {
      const login = await loginOf('ra-desk');
      const answer = await fetch(gateway().url + path, {
        method: 'POST',
        body,
        headers: { ...login, ...headers },
      });
      return { status: answer.status, text: await answer.text() };
    }
    function administrator(): Client {
      return new Client(gateway().url, basic('ra-root', password));
    }
    async function person(name: string, roles: string[]): Promise<Client> {
      await administrator().create('Identity', name, { password, roles });
      const client = new Client(gateway().url, basic(name, password));
      await until(`the login of ${name}`, async () => (await client.status()) === 200);
      return client;
    }

    test('a script has exactly its own policy, whether that is wider or narrower', async () => {
      expect((await run('ra/mode')).body.output).toEqual(['FullLanguage']);
      expect((await run('ra/bare-jobs', {}, 'ra-admin')).body.output).toEqual([
        'ConstrainedLanguage',
        'CommandNotFoundException',
      ]);
      expect((await run('ra/hasty', {}, 'ra-admin')).body.detail).toContain('timeoutSeconds');
      expect((await run('ra/jobs')).body.output).toEqual([0]);
    });

    test("its process never serves the caller's inline scripts, though both have one policy", async () => {
      expect((await run('ra/mark', {}, 'ra-admin')).body.output).toEqual(['left']);
      const script = `"$([AppDomain]::CurrentDomain.GetData('mark'))"; ${bodies['ra/jobs']}`;
      expect((await gateway().run('ra-admin', script)).body.output).toEqual(['', 6]);
      expect((await gateway().run('ra-admin', { name: 'ra/mode', session: 'one' })).status).toBe(400);
    });

    test('inlineScripts: false refuses inline code on every route, and says why', async () => {
      const envelope = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><ExecuteScript xmlns="http://sitecorepowershellextensions/"><script>1</script></ExecuteScript></s:Body></s:Envelope>`;
      const json = { 'content-type': 'application/json' };
      for (const { status, text } of [
        await send('/v1/runs', '{"script":"1"}', json),
        await send('/v1/runs', '{"script":"1","session":"ra"}', json),
        await send('/v1/runs', '{"script":"1"}', { ...json, prefer: 'respond-async' }),
        await send('/-/script/script/', '1'),
        await send('/-/PowerShell/RemoteAutomation.asmx', envelope, { 'content-type': 'text/xml' }),
      ]) {
        expect(text).toContain('inlineScripts: false');
        expect(status).toBeGreaterThanOrEqual(403);
      }
    });

    test.each([
      ['ra/unlock', 'Verbose'],
      ['ra/unlock', 'db'],
      ['ra/unlock', '-ErrorAction'],
      ['ra/unlock', 'OutVariable'],
      ['ra/unlock', 'Other'],
      ['ra/unlock', 'U'],
      ['ra/unlock', 'Then'],
      ['ra/open', 'Other'],
      ['ra/mode', 'VerbosePreference'],
    ])('%s refuses the argument %s on every route', async (name, field) => {
      const json = { 'content-type': 'application/json' };
      const call = JSON.stringify({ name, arguments: { [field]: 'true' } });
      const answers = [
        await send('/v1/runs', call, json),
        await send('/v1/runs', call, { ...json, prefer: 'respond-async' }),
        await send(`/v1/scripts/${name}`, JSON.stringify({ [field]: 'true' }), json),
        await send(`/-/script/v2/master/${name}?${field}=true`),
        await send(`/-/script/v2/master/${name}`, new URLSearchParams({ [field]: 'true' })),
      ];
      expect(answers.map(({ status }) => status)).toEqual([400, 400, 400, 400, 400]);
    });

    test("it takes its parameters, WhatIf and Confirm, and SPE's route makes no variables of them", async () => {
      const values = { Login: 'ann', WhatIf: true, Confirm: false };
      expect((await run('ra/unlock', values)).body.output).toEqual(['ann|||True']);
      const path = '/-/script/v2/master/ra/unlock';
      expect((await send(path, new URLSearchParams({ UserName: 'ann', Url: 'x' }))).text.trim()).toBe(
        'ann|||False',
      );
      expect((await send(`${path}?UserName=ann&Login=bob`)).status).toBe(400);
      expect((await send(path, '{"UserName":"ann"}')).status).toBe(400);
    });

    test('the audit names caller, script, both policies and the chosen arguments, at the level None too', async () => {
      const { requestId } = await run('ra/unlock', { logi: 'ann', Pin: 'tulip-4711', UrlPart: 'unlisted' });
      const records = await gateway().audit(requestId, 'scriptCompleted');
      const last = records.find(({ action }) => action === 'scriptCompleted');
      expect(last).toMatchObject({
        ...{ apiKey: 'ra-desk', scriptName: 'ra/unlock', policy: 'ra-admin', runAs: 'ra-admin' },
        callerPolicy: 'ra-desk',
        arguments: { UserName: 'ann', Pin: '***' },
      });
      expect(JSON.stringify(records)).not.toMatch(/tulip|unlisted/);
      for (const format of Object.values(auditFormats))
        for (const part of ['"runAs":"ra-admin"', '"scriptName":"ra/unlock"', '"UserName":"ann"', 'ra-desk'])
          expect(JSON.stringify(format(last))).toContain(part);

      const plain = await run('ra/plain', { t: 7 });
      expect(await gateway().audit(plain.requestId, 'scriptCompleted')).toContainEqual(
        expect.objectContaining({ policy: 'ra-desk', arguments: { Ticket: '7' } }),
      );
    });

    test('an Administrator needs an approval too, and alone is told of a missing policy', async () => {
      const refused = await administrator().send('POST', '/v1/runs', { name: 'ra/mode' });
      expect(outcome(refused)).toEqual([403, 'script-not-approved']);
      expect(refused.json.detail).toContain('runAs');
      const boss = await person('ra-boss', ['Administrator', 'ra-desk']);
      expect((await boss.send('POST', '/v1/runs', { name: 'ra/lost' })).json.detail).toContain('ra-nowhere');
      const { status, body } = await run('ra/lost');
      expect(status).toBe(403);
      expect(JSON.stringify(body)).not.toContain('ra-nowhere');
    });

    test('a run with secrets has no job commands either', async () => {
      expect((await gateway().run('ra-holder', bodies['ra/jobs'])).body.output).toEqual([0]);
    });

    test('a script that fails for want of an approval says so', async () => {
      const { json } = await administrator().send('POST', '/v1/runs', { name: 'ra/unlisted' });
      expect(JSON.stringify(json)).toContain('approves this script');
      const call = { name: 'ra/reaching', arguments: { Url: gateway().url } };
      const { errors } = (await administrator().send('POST', '/v1/runs', call)).json;
      const advised = errors.map(({ message }) => message.includes('too few rights'));
      expect(advised).toEqual([true, true, true, true, false]);
    });

    test('an Operator cannot give, change or take away runAs', async () => {
      const [admin, operator] = [administrator(), await person('ra-operator', ['Operator'])];
      await admin.create('Policy', 'ra-made');
      const made = await admin.create('Script', 'ra-held', {
        body: '1',
        runAs: 'ra-made',
        auditArguments: ['Who'],
      });
      expect(made.warnings).toMatchObject([{ message: expect.stringContaining('does not declare') }]);
      await operator.create('Script', 'ra-own', { body: '1' });
      const answers = [
        await operator.put('Script', 'ra-new', { body: '1', runAs: 'ra-made' }),
        await operator.edit('Script', 'ra-own', { runAs: 'ra-made' }),
        await operator.edit('Script', 'ra-own', { name: 'RA-held' }),
        await operator.edit('Script', 'ra-held', { body: '2' }),
        await operator.edit('Script', 'RA-HELD', { runAs: undefined }),
        await operator.edit('Script', 'ra-held', { name: 'ra-moved', runAs: undefined }),
        await operator.edit('Script', 'ra-held', { files: [{ path: 'a.ps1', body: '2' }] }),
        await operator.remove('Script', 'ra-held'),
      ];
      expect(answers.map(({ status }) => status)).toEqual(answers.map(() => 403));
      await admin.edit('Policy', 'ra-made', { name: 'ra-renamed' });
      const { item } = await admin.get(itemPath('Script', 'ra-held'));
      expect(item).toMatchObject({ body: '1', runAs: 'ra-renamed' });
    });

    test.each(['approval', 'policy', 'role', 'nesting'])(
      'a job and a kept answer end with the %s',
      async (gone) => {
        const admin = administrator();
        const [own, desk] = [`ra-own-${gone}`, `ra-desk-${gone}`];
        await admin.create('Policy', own);
        await admin.create('Script', own, { body: 'param($Seconds) Start-Sleep $Seconds', runAs: own });
        await admin.create('Policy', desk, { approvedScripts: [own] });
        await admin.create('Role', desk, { policy: desk });
        await admin.create('Role', `${desk}-outer`, { roles: [desk] });
        const user = await (await person(desk, [`${desk}-outer`, 'ra-desk'])).delegate();
        await until('the token', async () => (await user.status()) === 200);
        const call = (Seconds: number, headers: object) =>
          user.send('POST', '/v1/runs', { name: own, arguments: { Seconds } }, headers);
        expect((await call(0, { 'idempotency-key': 'once' })).status).toBe(200);
        const { json: started } = await call(60, { prefer: 'respond-async' });
        const job = () => user.get(`/v1/runs/${started.id}`);
        await until('the job to run', async () => (await job()).state === 'running', 30_000);

        await {
          policy: () => admin.remove('Policy', own),
          approval: () => admin.edit('Policy', desk, { approvedScripts: [] }),
          role: () => admin.edit('Identity', desk, { roles: ['ra-desk'] }),
          nesting: () => admin.edit('Role', `${desk}-outer`, { roles: [] }),
        }[gone]();
        await until('the job to end', async () => (await job()).state === 'cancelled');
        expect(JSON.stringify(await job())).toContain('may no longer run');
        expect((await call(0, { 'idempotency-key': 'once' })).status).toBe(403);
      },
    );
  },
};
