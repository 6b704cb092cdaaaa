import {
  type Job,
  type JobQuestion,
  jobStartDecisionMs,
  type Problem,
  ProblemError,
  problem,
  type RunInput,
  type Work,
} from '../../../contracts/index.ts';
import {
  type AuditTrail,
  askJobStart,
  type Connection,
  holderOf,
  type JobStore,
  type LargePayloads,
  OwnedJobs,
  runOutputOf,
} from '../../../libs/bus/index.ts';
import type { SealedInputs } from '../sealed-inputs/index.ts';

const startWaitMs = jobStartDecisionMs + 5000;

export interface JobCommandsParts {
  connection: Connection;
  jobStore: JobStore;
  payloads: LargePayloads;
  inputs: SealedInputs;
  audit: AuditTrail;
  limits: { maxBodyBytes: number };
  detailedErrors: boolean;
}

interface CommandResult {
  jobs?: (Job | undefined)[];
  output?: string[];
  problem?: Problem;
}

/** Answers a script's *-ScriptSession commands. Whose jobs they are comes from the work, never from the worker. */
export class JobCommands {
  constructor(private readonly parts: JobCommandsParts) {}

  async answer(work: Work, question: JobQuestion, runEnded: AbortSignal): Promise<object> {
    const {
      jobs = [],
      output,
      problem: failure,
    } = await this.perform(work, question, runEnded).catch((err): CommandResult => {
      if (err instanceof ProblemError) return { problem: err.problem };
      this.parts.connection.log.error({ err, requestId: work.id }, "a script's question about jobs failed");
      return {
        problem: problem(
          'answer-lost',
          'The job store or policy did not answer. What was asked may have been done.',
        ),
      };
    });
    return {
      jobs: jobs.flatMap((job) => (job ? this.describeJob(job) : [])),
      output,
      problem: this.visibleProblem(failure, work.id),
    };
  }

  private async perform(work: Work, question: JobQuestion, runEnded: AbortSignal): Promise<CommandResult> {
    if (work.grant.runspace.withoutJobs)
      return { problem: problem('access-denied', 'A run with runAs or secrets has no part in jobs.') };
    const jobs = new OwnedJobs(this.parts.jobStore, work.callerId);
    switch (question.ask) {
      case 'start':
        return this.start(work, question, jobs);
      case 'list':
        return { jobs: await jobs.list() };
      case 'get':
        return { jobs: [await jobs.get(question.id)] };
      case 'receive': {
        const read = await jobs.read(question.id);
        return { jobs: [read?.job], output: read && runOutputOf(read.records).output };
      }
      case 'wait': {
        const stop = new AbortController();
        const abort = (): void => stop.abort();
        const timer = question.timeoutMs === undefined ? undefined : setTimeout(abort, question.timeoutMs);
        runEnded.addEventListener('abort', abort, { signal: stop.signal });
        try {
          return { jobs: [await jobs.finished(question.id, stop.signal)] };
        } finally {
          clearTimeout(timer);
          abort();
        }
      }
      case 'cancel':
      case 'remove': {
        const job = await jobs[question.ask](question.id);
        if (job)
          void this.parts.audit.emit(work.audit, [
            { action: 'jobRequest', reason: question.ask, jobId: job.id },
          ]);
        return { jobs: [job] };
      }
    }
  }

  private async start(
    work: Work,
    { script, cliXml, parameterCount, whatIf }: Extract<JobQuestion, { ask: 'start' }>,
    jobs: OwnedJobs,
  ): Promise<CommandResult> {
    const { connection, payloads, inputs, limits } = this.parts;
    const { ticket, options, callerId, audit } = work;
    if (!ticket) return { problem: problem('access-denied', 'This run cannot start jobs.') };
    if (Buffer.byteLength(script) + Buffer.byteLength(cliXml ?? '') > limits.maxBodyBytes)
      return {
        problem: problem(
          'body-too-large',
          `A job's script and arguments may have ${limits.maxBodyBytes} bytes.`,
        ),
      };
    const input: RunInput = { cliXml, asVariables: true, whatIf };
    const sealed = cliXml === undefined ? undefined : await inputs.sealForJob(work, input);
    const { jobId, problem: refusal } = await askJobStart(
      connection,
      {
        v: 1,
        ticket,
        script: await payloads.wrap(script, holderOf(callerId, audit)),
        input: await payloads.wrap(sealed ?? JSON.stringify(input), holderOf(callerId, audit)),
        sealed: sealed !== undefined,
        options: { format: 'clixml', captureStreams: options.captureStreams, parameterCount },
      },
      startWaitMs,
    );
    return jobId ? { jobs: [await jobs.get(jobId)] } : { problem: refusal };
  }

  private describeJob({
    id,
    state,
    format,
    createdAt,
    startedAt,
    endedAt,
    problem: cause,
    lastErrors,
  }: Job): object {
    return {
      id,
      state,
      format,
      createdAt,
      startedAt,
      endedAt,
      problem: this.visibleProblem(cause, id),
      lastErrors,
    };
  }

  /** With `detailedErrors: false` a script gets no details either, since it could pass them to its caller. */
  private visibleProblem(cause: Problem | undefined, id: string): Problem | undefined {
    if (!cause || this.parts.detailedErrors) return cause;
    return { code: cause.code, detail: `An error occurred. Quote the id ${id} to an administrator.` };
  }
}
