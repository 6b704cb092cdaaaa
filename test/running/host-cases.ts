import { describe, expect, it } from 'vitest';
import { bearer, call } from '../http/call.ts';
import { type Gateway, until } from '../support/index.ts';

const table = '\nName\n----\nusr\n';
const usr = 'Get-Item /usr | Format-Table Name';

/** What a script sees of its host. The gateway has the items of executor-fixture.ts. */
export function describeHost(gateway: () => Gateway): void {
  const run = async (key: string, request: string | object) => (await gateway().run(key, request)).body;
  const send = async (path: string, body?: string, headers = {}) =>
    call(gateway().url, path, {
      method: body === undefined ? 'GET' : 'POST',
      headers: { ...(await bearer(gateway(), 'a')), ...headers },
      body,
    });
  async function runAsJob(script: string) {
    const { id } = (await send('/v1/runs', JSON.stringify({ script }), { prefer: 'respond-async' })).json;
    await until('the job', async () => (await send(`/v1/runs/${id}`)).json.output);
    return (await send(`/v1/runs/${id}`)).json;
  }

  describe.each(['a', 'formatter'])('the host, under the policy %s', (key) => {
    it.each([
      [`'a'; ${usr}; 1; Get-Item /usr | Format-List Name`, ['a', table, 1, '\nName : usr\n']],
      [`@{ t = ${usr} }; , @(1; ${usr})`, [{ t: table }, [1, table]]],
      [`${usr} | Select-Object -First 3; @{ a = 1 }`, ['\nName\n----\nusr', { a: 1 }]],
      ['Get-Item /usr, /etc | Format-Wide Name', [`\n${'usr'.padEnd(60)}etc\n`]],
      [
        "1..8 | Format-Wide { 'x' * 14 } -Force -AutoSize",
        [expect.stringMatching(/^\n(x{14} *){7}\nx{14} *\n$/)],
      ],
      ["Get-Item /usr | Format-Table { 'x' * 300 }, Name", [expect.stringMatching(/\nx{300} usr\n/)]],
      [
        "Get-Item /usr | Format-Table { 'x' * 300 }, Name | Out-String",
        [expect.stringMatching(/x{300} usr/)],
      ],
    ])('renders %s', async (script, output) => {
      expect(await run(key, script)).toMatchObject({ output, errors: [] });
    });

    it('tells the order, line breaks and colours of what was written', async () => {
      const script = `1; 2; Write-Host a -NoNewline -ForegroundColor Red; Write-Error e; $Host.UI.WriteLine(); 3
        Write-Information quiet; Write-Host gone 6>$null; Write-Warning gone 3>$null; Write-Warning w`;
      const { streams, order } = await run(key, script);
      expect(streams).toMatchObject({ information: ['a', '', 'quiet'], warning: ['w'] });
      expect(order).toEqual([
        { stream: 'output', count: 2 },
        { stream: 'information', noNewline: true, foregroundColor: 'Red' },
        { stream: 'error' },
        { stream: 'information' },
        { stream: 'output' },
        { stream: 'information', hidden: true },
        { stream: 'warning' },
      ]);
    });

    it("puts a message between a list's entries", async () => {
      const script = '& { Get-Item /usr; Write-Host h; Get-Item /etc } | Format-List Name';
      expect(await run(key, script)).toMatchObject({
        output: ['\nName : usr\n', 'Name : etc\n'],
        order: [{ stream: 'output' }, { stream: 'information' }, { stream: 'output' }],
      });
    });

    it('gives the lines of Out-Host without escape codes', async () => {
      const { streams } = await run(key, `${usr} | Out-Host`);
      expect(streams.information).toEqual(['', 'Name', '----', 'usr', '']);
    });

    it('gives the window as the largest one, so that centred text stays in view', async () => {
      const script = '$ui = $Host.UI.RawUI; $ui.MaxWindowSize.Width; $ui.MaxPhysicalWindowSize.Width';
      expect((await run(key, script)).output).toEqual([120, 120]);
    });

    it('takes settings, and has forgotten them by the next call', async () => {
      const read = `$Host.UI.RawUI.WindowTitle; $Host.PrivateData.ErrorForegroundColor; $PSStyle.OutputRendering`;
      const script = `cls; Clear-Host; $Host.UI.RawUI.FlushInputBuffer(); $Host.UI.RawUI.WindowTitle = 't'
        $Host.PrivateData.ErrorForegroundColor = 'Blue'; $PSStyle.OutputRendering = 'Ansi'; ${read}`;
      expect(await run(key, script)).toMatchObject({ output: ['t', 'Blue', 'Ansi'], errors: [] });
      expect((await run(key, read)).output).toEqual(['', 'Red', 'PlainText']);
    });

    it('fails at Pause as at any prompt, and goes on', async () => {
      expect(await run(key, "Pause; 'on'")).toMatchObject({
        output: ['on'],
        errors: [{ message: expect.stringContaining('NonInteractive mode') }],
      });
    });

    it('names the caller and the request, in each call of a session too', async () => {
      const script = `$PSSenderInfo.ConnectedUser; $PSSenderInfo.UserInfo.Identity.Name
        $PSSenderInfo.ApplicationArguments.CallerKind; $PSSenderInfo.ApplicationArguments.RequestId`;
      const user = `test\\${key}`;
      for (const session of [undefined, 's', 's']) {
        const { id, output } = await run(key, { script, session });
        expect(output).toEqual([user, user, 'apiKey', id]);
      }
      // A session holds a worker.
      await call(gateway().url, '/v1/sessions/s', {
        method: 'DELETE',
        headers: await bearer(gateway(), key),
      });
    });
  });

  describe('the host', () => {
    it.each([
      ['raw', `a${table}\n`],
      ['clixml', expect.stringContaining('<S>a</S><S>_x000A_Name_x000A_----_x000A_usr_x000A_</S>')],
    ])('renders a table in the format %s', async (format, text) => {
      expect((await send(`/-/script/script/?outputFormat=${format}`, `'a'; ${usr}`)).text).toEqual(text);
    });

    it('gives a job its tables, order and caller', async () => {
      const script = `Write-Error e; ${usr}; Write-Host h -NoNewline; $PSSenderInfo.ConnectedUser`;
      expect(await runAsJob(script)).toMatchObject({
        output: [table, 'test\\a'],
        order: [
          { stream: 'error' },
          { stream: 'output' },
          { stream: 'information', noNewline: true },
          { stream: 'output' },
        ],
      });
    });

    it('takes text from [Console] and from a program, also after a call that redirected the console', async () => {
      await run(
        'a',
        '[Console]::OutputEncoding = [Text.Encoding]::Latin1; [Console]::SetOut([IO.TextWriter]::Null)',
      );
      const script = '[Console]::WriteLine([Console]::OutputEncoding.WebName); /bin/echo hi | Out-Default';
      expect((await run('a', script)).streams.information).toEqual(['utf-8', 'hi']);
    });

    it('writes output and host text to a transcript', async () => {
      const script = `$null = Start-Transcript t.txt; 'out'; Write-Host h; ${usr}; $null = Stop-Transcript
        Get-Content t.txt -Raw`;
      expect((await run('a', script)).output.at(-1)).toContain(`\nout\nh\n${table}`);
    });
  });
}
