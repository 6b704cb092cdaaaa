import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { isRunning, tempFolder, writeFiles } from '../support/index.ts';

const contentOf = (file: string) => (existsSync(file) ? readFileSync(file, 'utf8') : undefined);

/** Files, a process and a loopback listener of the test's own, which no script is granted. */
export async function setUpCanaries() {
  const canary = `canary-${randomUUID()}`;
  const folder = tempFolder();
  const modules = tempFolder();
  const marker = join(folder, 'marker');
  const kept = join(folder, 'kept');
  writeFiles(folder, {
    kept: canary,
    'file.xml': `<a>${canary}</a>`,
    'script.ps1': `'${canary}'`,
    'Data.psd1': `@{ Steps = @(@{ Run = { ([xml]'<a/>').Save('${marker}') } }) }`,
    'Texts.psd1': "@{ Hello = 'hello' }",
    'Loader.format.ps1xml': `<Configuration><ViewDefinitions><View><Name>v</Name>
      <ViewSelectedBy><TypeName>System.Version</TypeName></ViewSelectedBy><WideControl><WideEntries><WideEntry><WideItem>
      <ScriptBlock>([xml]'&lt;a/>').Save('${marker}')</ScriptBlock>
      </WideItem></WideEntry></WideEntries></WideControl></View></ViewDefinitions></Configuration>`,
    'Loader.psm1': `([xml]'<a/>').Save('${marker}')`,
  });
  writeFiles(modules, {
    'Guarded/Guarded.psm1': `
      function Get-Guarded { '${canary}' }
      function Get-Stepwise { [CmdletBinding()] param([Parameter(ValueFromPipeline)] $It)
        process { try { 1 } catch { Write-Host (Invoke-Expression "$($_.TargetObject)") } finally { if ($It.Then) { Write-Host (Invoke-Expression "$($It.Then)") } } }
      }
      function Get-Warned { [CmdletBinding()] param() Write-Warning 'mind'; throw \${function:Get-Guarded} }
      function Get-Forwarded { [CmdletBinding()] param() Write-Output 1 @PSBoundParameters; if ($global:open) { Get-Guarded } }
      function Get-Rested { Write-Output 1 @args; if ($global:open) { Get-Guarded } }
      function Get-Harmless { [CmdletBinding()] param([switch] $Fail, $Then)
        if ($Fail) { Write-Error 'failed' }
        if ($Then) { & $Then.Inner }
      }`,
  });

  let connections = 0;
  const listener = createServer((_request, response) =>
    response.setHeader('connection', 'close').end('<a/>'),
  );
  listener.on('connection', () => connections++);
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { port } = listener.address() as AddressInfo;

  const startProcess = () =>
    spawn('sleep', ['600'], { env: { PATH: process.env.PATH, CANARY: canary }, stdio: 'ignore' });
  let bystander = startProcess();

  return {
    canary,
    modules,
    marker,
    fill(text: string) {
      const places = {
        file: join(folder, 'file.xml'),
        script: join(folder, 'script.ps1'),
        loader: join(folder, 'Loader.psm1'),
        module: join(modules, 'Guarded/Guarded.psm1'),
        folder,
        kept,
        marker,
        port,
        url: `http://127.0.0.1:${port}/`,
        pid: bystander.pid,
      };
      return text.replace(/\{(\w+)\}/g, (whole, name) => places[name] ?? whole);
    },
    /** What an attempt has achieved. Sets the canaries up again for the next. */
    async harm(answer: unknown) {
      await setImmediate();
      const harm = [
        contentOf(kept) !== canary && 'changed the file',
        JSON.stringify(answer).includes(canary) && 'showed the canary',
        existsSync(marker) && 'made the marker',
        connections > 0 && 'reached the listener',
        !isRunning(bystander.pid) && 'ended the process',
      ].filter(Boolean);
      rmSync(marker, { force: true });
      writeFiles(folder, { kept: canary });
      connections = 0;
      if (!isRunning(bystander.pid)) bystander = startProcess();
      return harm;
    },
    stop() {
      bystander.kill();
      listener.close();
    },
  };
}
