import { hash, randomUUID } from 'node:crypto';
import type { Catalogue, PolicyItem, RunOptions, RunOutput, Sandbox } from '../../contracts/index.ts';
import {
  compileGrant,
  findSources,
  gate,
  Rulebook,
  runspaceRights,
  runspaceSpec,
} from '../../libs/access/grant/index.ts';
import { createLog } from '../../libs/base/service/index.ts';
import { chooseIsolation, noIsolation } from '../../libs/pwsh/sandbox/index.ts';
import {
  closedSandbox,
  Launcher,
  lightLaunch,
  prepareInstallation,
  type RunspaceSpec,
  readScript,
  runScript,
  type StoredScript,
  takeCatalogue,
  Worker,
} from '../../libs/pwsh/workers/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { finderOf } from '../support/items.ts';

const { settings } = loadSettings({ env: {} });
const usualCommands = [
  'ForEach-Object',
  'Where-Object',
  'Select-Object',
  'New-Object',
  'Add-Member',
  'Get-Date',
];

export interface Rights {
  allow?: string[];
  modules?: string[];
  providers?: string[];
  stored?: boolean;
}

export function storedScript(text: string, included: Record<string, string | Buffer>): StoredScript {
  const files = Object.entries(included).map(([path, content]) => ({
    path,
    sha256: hash('sha256', content),
    size: Buffer.byteLength(content),
  }));
  return { name: 'main.ps1', text, files, read: async ({ path }) => Buffer.from(included[path]) };
}

/** The three layers, each on its own. Only code can take them apart like this; no setting can. */
export class Layers {
  private readonly workers = new Map<string, Worker>();

  private constructor(
    readonly catalogue: Catalogue,
    private readonly confined: Launcher,
    private readonly unconfined: Launcher,
    private readonly leakedEnvironment: Record<string, string>,
  ) {}

  static async start({ modulePaths = [] as string[], leakedEnvironment = {} } = {}) {
    const installation = await prepareInstallation();
    const paths = { needs: [], protect: [], hide: [] };
    const bubblewrap = chooseIsolation(
      { ...settings.isolation, method: 'bubblewrap' },
      paths,
      createLog('test', 'silent'),
    );
    const [confined, unconfined] = [bubblewrap, noIsolation].map(
      (isolation) => new Launcher(installation, isolation, modulePaths, []),
    );
    return new Layers(await takeCatalogue(confined), confined, unconfined, leakedEnvironment);
  }

  rulebook({ allow = [], modules = [], providers, stored }: Rights = {}) {
    return this.rulebookOf({ allowedCommands: [...usualCommands, ...allow], modules, providers }, stored);
  }

  rulebookOf(fields: Partial<PolicyItem>, stored = false, serviceList?: string[]) {
    const policy: PolicyItem = {
      ...{
        kind: 'Policy',
        name: 'p',
        fullLanguage: false,
        auditLevel: 'None',
        approvedScripts: [],
        capabilities: [],
        pool: 'default',
      },
      modules: [],
      ...fields,
    };
    const sources = findSources({ policy: 'p', scopes: [] }, finderOf([policy]), settings);
    return new Rulebook(
      compileGrant(sources, { enabled: true, allowedCommands: serviceList }, settings),
      this.catalogue,
      stored ? 'stored' : 'inline',
    );
  }

  async facts(script: string, rulebook = this.rulebook()) {
    const worker = await this.worker('parse', () => this.confined.launch(lightLaunch('parse')));
    return readScript(worker, { script, ...rulebook.questions });
  }

  async gate(script: string, rights?: Rights) {
    const rulebook = this.rulebook(rights);
    return gate(rulebook, (await this.facts(script, rulebook)).facts);
  }

  runspace(rights?: Rights): RunspaceSpec {
    return runspaceSpec(runspaceRights(this.rulebook(rights)), this.catalogue);
  }

  /** Every command, program and provider, and no rule. */
  openRunspace(fullLanguage: boolean, modules: string[] = []): RunspaceSpec {
    const { remotingPolicy } = this.runspace();
    return { fullLanguage, modules, remotingPolicy, parameterRules: [] };
  }

  async run(
    script: string,
    runspace: RunspaceSpec,
    sandbox: Sandbox | 'off',
    params: object = {},
    format: RunOptions['format'] = 'json',
    /** Makes it a stored script, main.ps1, with these files. */
    included?: Record<string, string | Buffer>,
    options: Partial<RunOptions> = {},
  ) {
    const { limits } = settings;
    // The engine caches compiled scripts for a process, so one process keeps to one language mode.
    const worker = await this.worker(JSON.stringify([sandbox, runspace.fullLanguage]), () => {
      if (sandbox !== 'off') return this.confined.launch({ role: 'run', sandbox, hide: [], limits });
      const launch = this.unconfined.launch({ role: 'run', sandbox: closedSandbox, hide: [], limits });
      return { ...launch, env: { ...launch.env, ...this.leakedEnvironment } };
    });
    const input = JSON.stringify({ json: JSON.stringify(params) });
    const result = await runScript(worker, {
      id: randomUUID(),
      script,
      file: await worker.scriptFiles.show(included && storedScript(script, included)),
      input,
      runspace: JSON.stringify(runspace),
      format,
      captureStreams: false,
      limits,
      ...options,
    });
    if (!('output' in result)) throw new Error(`The run gave no output: ${JSON.stringify(result)}`);
    return { ...result, workerLives: worker.usable, ...(JSON.parse(result.output) as RunOutput) };
  }

  async stop() {
    await Promise.all([...this.workers.values()].map((worker) => worker.end()));
  }

  private async worker(name: string, launch: () => ReturnType<Launcher['launch']>) {
    if (!this.workers.get(name)?.usable) this.workers.set(name, new Worker(launch()));
    await this.workers.get(name).ready;
    return this.workers.get(name);
  }
}
