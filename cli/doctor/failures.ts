import type { Replica } from '../../contracts/index.ts';
import { type Diagnosis, fault, warning } from './diagnosis.ts';

const lastingSeconds = 60;

/** What the running replicas say of the servers that they use. */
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
