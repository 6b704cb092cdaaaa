import { readFileSync } from 'node:fs';
import type { Principal, RunOutput, UserClaim } from '../../../contracts/index.ts';
import { packagePath } from '../../base/package/index.ts';
import type { Log, ServiceContext } from '../../base/service/index.ts';
import type { RunResult } from '../workers/index.ts';
import { SecurityWorkers } from './workers.ts';

/** The script was never asked, so there is no answer to remember. */
export class EnvironmentUnavailable extends Error {}

export interface ScriptedRole {
  name: string;
  policyScript: string;
}

type Outcome = { answer: unknown } | { fault: string; timedOut?: boolean };

const wrapper = (name: string): string =>
  readFileSync(packagePath('libs/pwsh/security-environment', name), 'utf8');

/** Runs an admin's policy scripts and authentication script, in a pwsh that no caller's script shares. */
export class SecurityEnvironment {
  private readonly workers: SecurityWorkers;
  private readonly log: Log;
  private readonly wrappers = {
    policy: wrapper('policy-script.ps1'),
    login: wrapper('authentication-script.ps1'),
  };

  constructor(context: ServiceContext) {
    this.workers = new SecurityWorkers(context);
    this.log = context.log;
  }

  /** An error or a timeout is false. Rejects with EnvironmentUnavailable. */
  async gives(role: ScriptedRole, { name, issuer = '', claims }: Principal): Promise<boolean> {
    const parameters = { script: role.policyScript, name, issuer, claims };
    const outcome = await this.ask(`role:${role.name}`, this.wrappers.policy, parameters);
    if ('answer' in outcome) return outcome.answer === true;
    this.log.warn(
      { role: role.name, user: name, cause: outcome.fault },
      'a policy script failed, which counts as no',
    );
    return false;
  }

  /** The user's claims, or why there are none. Rejects with EnvironmentUnavailable. */
  async authenticate(
    script: string,
    name: string,
    password: string,
  ): Promise<UserClaim[] | 'refused' | 'failed' | 'timedOut'> {
    const outcome = await this.ask('login', this.wrappers.login, { script, name, password });
    if ('answer' in outcome) return (outcome.answer as { claims?: UserClaim[] } | null)?.claims ?? 'refused';
    const cause = outcome.fault.replaceAll(password, '[password]');
    this.log.warn({ cause }, 'the authentication script failed');
    return outcome.timedOut ? 'timedOut' : 'failed';
  }

  close(): Promise<void> {
    return this.workers.close();
  }

  private async ask(owner: string, script: string, parameters: object): Promise<Outcome> {
    try {
      const result = await this.workers.run(owner, script, parameters);
      // A process that died once may have been ended from outside. Twice, and it was the script.
      return outcomeOf(
        result.outcome === 'lost' ? await this.workers.run(owner, script, parameters) : result,
      );
    } catch (error) {
      const { message } = error as Error;
      this.log.error({ cause: message }, 'the security environment cannot run scripts');
      throw new EnvironmentUnavailable(`The security environment cannot run scripts. ${message}`);
    }
  }
}

/** Throws when the wrapper did not get as far as its first line, as when a module does not load. */
function outcomeOf(result: RunResult): Outcome {
  if (result.outcome === 'lost') return { fault: result.message };
  const written: RunOutput | undefined = result.output ? JSON.parse(result.output) : undefined;
  const [started, answer] = written?.output ?? [];
  const fault = result.limit ? `It passed ${result.limit}.` : (written?.errors[0]?.message ?? result.message);
  if (written && started === undefined) throw new Error(fault);
  if (result.outcome === 'completed' && result.errorCount === 0 && answer)
    return { answer: JSON.parse(answer) };
  return { fault: fault ?? 'It ended without an answer.', timedOut: result.limit === 'timeoutSeconds' };
}
