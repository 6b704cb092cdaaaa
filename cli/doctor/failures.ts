import type { Replica } from '../../contracts/index.ts';
import { type Diagnosis, fault, warning } from './diagnosis.ts';

const lastingSeconds = 60;

/** What the running replicas say of the servers that they use, other than NATS. */
export function judgeFailures(replicas: Replica[]): Diagnosis[] {
  return replicas.flatMap(({ service, host, pid, failures = [] }) =>
    failures.map(({ server, cause, seconds }) =>
      (seconds < lastingSeconds ? warning : fault)(
        'servers',
        `${service} on ${host} (pid ${pid}) has failed to use ${server} for ${seconds} s: ${cause.replace(/\p{Cc}/gu, ' ')}`,
        'Mend that server, or its settings. The service tries again by itself.',
      ),
    ),
  );
}

/** The NATS errors that `who` keeps getting, in the server's words. */
export function judgeNatsErrors(who: string, errors: string[] = []): Diagnosis[] {
  return errors.map((words) =>
    /Permissions Violation/i.test(words)
      ? fault(
          'nats',
          `NATS refuses ${who}: ${words}.`,
          "Give its user this version's permissions, and restart it.",
        )
      : warning('nats', `NATS keeps failing ${who}: ${words}.`, "Read that service's log, and the servers'."),
  );
}
