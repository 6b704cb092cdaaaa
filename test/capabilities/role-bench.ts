import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  compileGrant,
  Denied,
  findSources,
  gate,
  Rulebook,
  runspaceRights,
  runspaceSpec,
} from '../../libs/access/grant/index.ts';
import { DataFiles, readRoleFile } from '../../libs/access/role-files/index.ts';
import { LocalDataReader } from '../../libs/pwsh/workers/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { Layers } from '../containment/layers.ts';
import { finderOf } from '../support/items.ts';
import { tempFolder, writeFiles } from '../support/temp-folder.ts';

const { settings } = loadSettings({ env: {} });

export const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

/** A new folder with the stand-in module, and the files that roles load. */
export function copyOfFiles() {
  const folder = tempFolder();
  cpSync(here('files'), folder, { recursive: true });
  return folder;
}

/** The same parameters and output as Depot's Join-Advanced. */
export const joinRole = `@{ Name = 'Join-Role'; ScriptBlock = {
  [CmdletBinding()]
  param(
    [Parameter(Position = 0, ValueFromPipeline, ValueFromPipelineByPropertyName)] [Alias('PSPath')] [string[]] $Path,
    [Parameter(Position = 1, ValueFromPipelineByPropertyName)] [string] $ChildPath,
    [Parameter(Position = 2, ValueFromPipelineByPropertyName)] [string] $AdditionalChildPath
  )
  process { foreach ($one in $Path) { "$one/$ChildPath$AdditionalChildPath" } }
} }`;

export type Caller = Awaited<ReturnType<RoleBench['callerOf']>>;

/** Takes role files through the reader, the gate and the runspace, without a gateway. */
export class RoleBench {
  private readonly reader = new LocalDataReader(console.error);
  private readonly dataFiles = new DataFiles(this.reader);
  private saved = 0;

  private constructor(
    readonly folder: string,
    private readonly layers: Layers,
  ) {}

  static async start(folder: string) {
    mkdirSync(join(folder, 'modules'), { recursive: true });
    return new RoleBench(folder, await Layers.start({ modulePaths: [join(folder, 'modules')] }));
  }

  /** Takes the text between the braces. */
  save(body: string) {
    const name = `role-${++this.saved}.psrc`;
    writeFiles(this.folder, { [name]: `@{\n${body}\n}` });
    return join(this.folder, name);
  }

  async read(file: string) {
    return readRoleFile(await this.dataFiles.read(file));
  }

  caller(...bodies: string[]) {
    return this.callerOf(bodies.map((body) => this.save(body)));
  }

  /** Throws a Denied when the roles give no grant. */
  async callerOf(files: string[], source: 'inline' | 'stored' = 'inline') {
    const { layers } = this;
    const rulebook = new Rulebook(await this.grantOf(files), layers.catalogue, source);
    const spec = runspaceSpec(runspaceRights(rulebook), layers.catalogue);
    const sandbox = { read: [this.folder], write: [], network: false };
    const caller = {
      /** What the gate refuses, if anything. */
      gate: async (script: string) => gate(rulebook, (await layers.facts(script, rulebook)).facts)?.what,
      /** The runspace alone. */
      run: async (script: string) => {
        const { output, errors, refusals } = await layers.run(script, spec, sandbox);
        return {
          output: output.map((json) => JSON.parse(json)),
          errors: errors.map((e) => e.message),
          blocked: refusals.map(({ command }) => command),
        };
      },
    };
    return caller;
  }

  async stop() {
    await Promise.all([this.reader.close(), this.layers.stop()]);
  }

  private async grantOf(files: string[]) {
    const items = [];
    for (const file of files) {
      const { role, findings } = await this.read(file);
      if (!role) throw new Error(JSON.stringify(findings));
      items.push({ kind: 'RoleCapability', name: file, rules: role.rules });
    }
    const policy = {
      kind: 'Policy',
      name: 'p',
      fullLanguage: false,
      auditLevel: 'None',
      approvedScripts: [],
    };
    const finder = finderOf([...items, { ...policy, capabilities: files }]);
    const sources = findSources({ policy: 'p', scopes: [] }, finder, settings);
    if (sources instanceof Denied) throw sources;
    return compileGrant(sources, { enabled: true }, settings);
  }
}
