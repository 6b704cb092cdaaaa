import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import type { RunLimits, Sandbox } from '../../../contracts/index.ts';
import { packageRoot } from '../../base/package/index.ts';
import { cacheFolder, findProgram } from '../../base/programs/index.ts';
import type { ServiceContext } from '../../base/service/index.ts';
import {
  type Confinement,
  chooseIsolation,
  hiddenIdentity,
  type Isolation,
  prepareScriptFolders,
  scriptFoldersHome,
} from '../sandbox/index.ts';
import { type Installation, prepareInstallation, quietEnvironment } from './installation.ts';

export const programFolders = ['/usr/local/bin', '/usr/bin', '/bin', '/usr/local/sbin', '/usr/sbin', '/sbin'];

/** All that a worker inherits. They say how text and time are shown, and hold no secret. */
const inheritedVariables = ['TZ', 'LANG', 'DOTNET_SYSTEM_GLOBALIZATION_INVARIANT'];

export const runtimeTuning = {
  // By default the youngest generation is as large as the processor's cache, and stays resident.
  DOTNET_GCgen0size: (8 << 20).toString(16),
  DOTNET_gcConcurrent: '0',
  DOTNET_TieredPGO: '0',
  // At the default of 30 calls, a worker spends a second on optimising code that it may never need again.
  DOTNET_TC_CallCountThreshold: (256).toString(16),
  // Opening a runspace wakes the thread pool, whose threads would then spin for a third of the call's cost.
  DOTNET_ThreadPool_UnfairSemaphoreSpinLimit: '0',
};

/** What a process is started with, and cannot change later. */
export interface LaunchSpec {
  role: 'run' | 'parse' | 'catalogue';
  sandbox: Sandbox;
  readOnlyHost?: boolean;
  hide: string[];
  /** Hidden too, but for what the system cannot run without. */
  block?: string[];
  /** Readable whatever the sandbox says. */
  needs?: string[];
  /** Where scripts may write under other grants. */
  writable?: string[];
  /** More for its environment, such as the name of a file in its relay folder. Never a secret. */
  variables?: Record<string, string>;
  limits: Pick<RunLimits, 'maxMemoryBytes' | 'maxProcesses' | 'maxScratchBytes'>;
}

export interface Launch {
  command: string[];
  env: Record<string, string>;
  confinement: Confinement;
}

export const closedSandbox: Sandbox = { read: [], write: [], network: false };

/** For the workers that run no script. */
export function lightLaunch(role: 'parse' | 'catalogue'): LaunchSpec {
  return {
    role,
    sandbox: closedSandbox,
    hide: [],
    limits: { maxMemoryBytes: 2 ** 31, maxProcesses: 0, maxScratchBytes: 2 ** 24 },
  };
}

/** The gateway's own code and programs. Installed as a dependency, its libraries lie beside it. */
function gatewayCode(): string[] {
  const [beforeModules, ...below] = packageRoot.split(`${sep}node_modules${sep}`);
  const code = below.length > 0 ? join(beforeModules as string, 'node_modules') : packageRoot;
  const programs = (['pwsh', 'nats-server', 'redis-server', 'bwrap'] as const).flatMap(
    (name) => findProgram(name) ?? [],
  );
  return [code, cacheFolder(), process.execPath, ...programs, ...programs.map(dirname)];
}

/** What no script may see, whatever its grant. */
export function privatePathsOf(
  { dataDir, itemsDir, isolation, audit }: ServiceContext['settings'],
  settingsFiles: string[],
): string[] {
  // A former key may be given as its private half, and what that signs is still believed.
  const formerKeys = audit.formerKeyFiles.filter(holdsPrivateKey);
  const signingKey = audit.signingKeyFile && existsSync(audit.signingKeyFile) ? [audit.signingKeyFile] : [];
  return [
    dataDir,
    ...(itemsDir ? [itemsDir] : []),
    ...settingsFiles,
    ...isolation.hide,
    ...signingKey,
    ...formerKeys,
  ];
}

/** A public key stays in view: the isolation method `user` refuses a hidden file that all may read. */
function holdsPrivateKey(file: string): boolean {
  try {
    return readFileSync(file, 'utf8').includes('PRIVATE KEY');
  } catch {
    return existsSync(file);
  }
}

/** Turns a spec into the command line and the environment of a confined pwsh. */
export class Launcher {
  readonly protect = gatewayCode();
  readonly privatePaths: string[];

  constructor(
    readonly installation: Installation,
    readonly isolation: Isolation,
    readonly modulePaths: string[],
    privatePaths: string[],
  ) {
    this.privatePaths = [...privatePaths, scriptFoldersHome()];
  }

  /** `userIdOffset` keeps two services on one machine from giving their workers the same user. */
  static async forService(
    { settings, settingsFiles, log }: ServiceContext,
    userIdOffset = 0,
  ): Promise<Launcher> {
    const installation = await prepareInstallation();
    const { modulePaths, isolation: wanted } = settings;
    const hide = privatePathsOf(settings, settingsFiles);
    const paths = { needs: [...installation.folders, ...modulePaths], protect: gatewayCode(), hide };
    const isolation = chooseIsolation(
      { ...wanted, firstUserId: wanted.firstUserId + userIdOffset },
      paths,
      log,
    );
    // Made later, it would be a new hidden folder, which the first workers are ended for.
    prepareScriptFolders();
    return new Launcher(installation, isolation, modulePaths, hide);
  }

  /** Equal for two specs when a process started for one can serve the other. */
  identify(spec: LaunchSpec): string {
    const { role, sandbox, readOnlyHost, hide, limits, block = [], needs = [], writable = [] } = spec;
    const opened = sandbox === 'host' ? needs : [...sandbox.read, ...sandbox.write, ...needs];
    // A worker that was started without knowing of a writable place may have followed a link there.
    const othersWrite = writable.filter((path) => sandbox === 'host' || !sandbox.write.includes(path));
    const hidden = hiddenIdentity({ sandbox, hide: [...this.privatePaths, ...hide], block });
    return JSON.stringify([
      role,
      sandbox,
      readOnlyHost,
      hidden,
      block,
      needs,
      opened.length > 0 ? othersWrite : [],
      spec.variables,
      limits.maxMemoryBytes,
      limits.maxProcesses,
      limits.maxScratchBytes,
    ]);
  }

  launch({
    role,
    sandbox,
    readOnlyHost,
    hide,
    limits,
    block,
    needs = [],
    writable,
    variables,
  }: LaunchSpec): Launch {
    const { command, hostFolder, folders } = this.installation;
    const modulePaths = role === 'parse' ? [] : this.modulePaths;
    const confinement = this.isolation.confine({
      sandbox,
      readOnlyHost,
      needs: [...folders, ...modulePaths, ...needs],
      block,
      writable,
      protect: this.protect,
      hide: [...this.privatePaths, ...hide],
      scratchBytes: limits.maxScratchBytes,
      runsScripts: role === 'run',
    });
    const { scratch } = confinement;
    const write = sandbox === 'host' ? [] : sandbox.write;
    const scriptFolder = confinement.scriptFolder?.seenAs;
    // The kernel counts threads too. This cap stops a fork bomb between two of the executor's own counts.
    const maxTasks = confinement.countsTasks ? 256 + 16 * limits.maxProcesses : 0;
    const setup = JSON.stringify({
      role,
      scratch,
      scriptFolder,
      write,
      programFolders,
      modulePaths,
      maxTasks,
    });
    const inherited = inheritedVariables.flatMap((name) =>
      process.env[name] ? [[name, process.env[name]]] : [],
    );
    const env = {
      ...Object.fromEntries(inherited),
      ...variables,
      ...quietEnvironment,
      HOME: scratch,
      TMPDIR: scratch,
      // Without it, each new runspace makes folders in the home.
      XDG_DATA_HOME: scratch,
      DOTNET_STARTUP_HOOKS: join(hostFolder, 'host.dll'),
      DOTNET_ROOT: folders[1],
      DOTNET_GCHeapHardLimit: limits.maxMemoryBytes.toString(16),
      ...runtimeTuning,
      // Neither a debugger nor Enter-PSHostProcess may attach.
      DOTNET_EnableDiagnostics: '0',
      POWERSHELL_DIAGNOSTICS_OPTOUT: '1',
      PSModuleAnalysisCachePath: '/dev/null',
    };
    return { command: [...confinement.prefix, ...command, setup], env, confinement };
  }
}
