import { randomUUID } from 'node:crypto';
import type { RunLimits } from '../../../contracts/index.ts';
import type { ServiceContext } from '../../base/service/index.ts';
import {
  Launcher,
  type LaunchSpec,
  type RunResult,
  type RunspaceSpec,
  runScript,
  WorkerPool,
} from '../workers/index.ts';

/** Clear of the ids of the executor's workers and of policy's parser. */
const userIdOffset = 20_000;
const maxWaitMs = 30_000;
const idleMs = 600_000;
const maxOutputBytes = 1 << 20;

/** The pwsh processes of the security environment. None starts before the first script. */
export class SecurityWorkers {
  private readonly spec: LaunchSpec;
  private readonly limits: RunLimits;
  private readonly runspace: string;
  private pool: Promise<WorkerPool> | undefined;
  private closed = false;

  constructor(private readonly context: ServiceContext) {
    const { securityEnvironment, limits } = context.settings;
    const { sandbox, modules, timeoutSeconds } = securityEnvironment;
    const { maxMemoryBytes, maxProcesses, maxScratchBytes } = limits;
    this.limits = { timeoutSeconds, maxOutputBytes, maxMemoryBytes, maxProcesses, maxScratchBytes };
    this.spec = { role: 'run', sandbox, hide: [], limits: this.limits };
    const remotingPolicy = { Name: '', FullLanguage: true, HasApprovedScripts: false, AuditLevel: 'None' };
    const runspace: RunspaceSpec = { fullLanguage: true, modules, remotingPolicy, parameterRules: [] };
    this.runspace = JSON.stringify(runspace);
  }

  /** Owners take turns, and none occupies every process. Rejects when there is no process to be had. */
  async run(owner: string, script: string, parameters: object): Promise<RunResult> {
    if (this.closed) throw new Error('The security environment is closed.');
    this.pool ??= this.startPool().catch((error) => {
      this.pool = undefined;
      throw error;
    });
    const request = { owner, affinity: 'security', spec: this.spec, deadline: Date.now() + maxWaitMs };
    const lease = await (await this.pool).lease(request);
    if (!lease) throw new Error('No process became free in time.');
    try {
      const { runspace, limits } = this;
      const input = JSON.stringify({ json: JSON.stringify(parameters) });
      const options = { format: 'json', captureStreams: false } as const;
      return await runScript(lease.worker, { id: randomUUID(), script, input, runspace, limits, ...options });
    } finally {
      lease.release();
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await (await this.pool?.catch(() => undefined))?.endWorkers();
  }

  private async startPool(): Promise<WorkerPool> {
    const { settings, log } = this.context;
    const { modulePaths, workers } = settings.securityEnvironment;
    const launcher = await Launcher.forService(
      { ...this.context, settings: { ...settings, modulePaths } },
      userIdOffset,
    );
    const options = { maxWorkers: workers, maxPerOwner: Math.ceil(workers / 2), eagerWorkers: 1, idleMs };
    return new WorkerPool(launcher, { ...options, standing: { count: 0, spec: this.spec } }, log);
  }
}
