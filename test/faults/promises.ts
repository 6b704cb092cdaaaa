import type { AuditRecord } from '../../contracts/index.ts';
import type { Call } from './load.ts';

export interface Evidence {
  call: Call;
  /** How often its script ran, by its own side effect. */
  runs: number;
  /** Its records in the audit logs, each id once. */
  records: AuditRecord[];
  /** For an accepted job, the state in which it ended. */
  jobState?: string;
  /** What was done while it was under way, such as "kill of ingress-0". */
  faultsMet: string[];
}

/** The promises that the evidence about one call breaks. */
export function brokenPromises({ call, runs, records, jobState, faultsMet }: Evidence): string[] {
  const { status, body, retryAfter, number } = call;
  const count = (wanted: string) => records.filter(({ action }) => action === wanted).length;
  const ran = status === 200 || jobState === 'completed';
  const notRun = status === 503 || jobState === 'notRun';
  const lost = (status === 502 && body.code === 'run-lost') || jobState === 'lost';
  const met = (fault: RegExp) => faultsMet.some((name) => fault.test(name));
  const broken = {
    'ran twice': runs > 1 || count('scriptStarting') > 1,
    'was reported as run, but did not run': ran && runs === 0,
    "got another call's output": status === 200 && body.output[0] !== number,
    'was reported as not run, but ran': notRun && (runs > 0 || count('scriptCompleted') > 0),
    'got 503 without Retry-After': status === 503 && !retryAfter,
    'ran without a record of its start': runs > 0 && count('scriptStarting') === 0,
    'has no record of its end': ran && count('scriptCompleted') !== 1,
    'got no answer that tells its fate': !(
      ran ||
      notRun ||
      lost ||
      (status === 'cut off' && met(/kill of ingress/))
    ),
    'was lost with neither its executor nor NATS at fault': lost && !met(/executor|nats/),
  };
  return Object.entries(broken).flatMap(([promise, isBroken]) => (isBroken ? promise : []));
}
