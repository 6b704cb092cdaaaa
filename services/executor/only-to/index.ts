// Puts the value of a secret with `onlyTo` in the place of its placeholder, in the requests to those hosts.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { notRun, ProblemError, type RunGrant } from '../../../contracts/index.ts';
import { listsHost } from '../../../libs/base/addresses/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { hostsOf, relayFolderInside } from '../../../libs/pwsh/sandbox/index.ts';
import type { Worker } from '../../../libs/pwsh/workers/index.ts';
import type { TakeOver } from '../relay/index.ts';
import type { RunSecrets } from '../secrets/index.ts';
import type { Authority } from './authority.ts';
import { echoesOf } from './echoes.ts';
import { type Means, OpenedConnection } from './opened-connection.ts';
import { maxValueBytes } from './swap.ts';
import { Trust } from './trust.ts';

const trustFile = 'authorities.pem';
/** For .NET and OpenSSL, curl, Git, Python's requests and Node.js. */
const trustFileVariables = [
  'SSL_CERT_FILE',
  'CURL_CA_BUNDLE',
  'GIT_SSL_CAINFO',
  'REQUESTS_CA_BUNDLE',
  'NODE_EXTRA_CA_CERTS',
];

/** What makes a grant's sandbox trust its own authority. Undefined when it needs none. */
export function trustVariables({
  sandbox,
  secrets,
}: Pick<RunGrant, 'sandbox' | 'secrets'>): Record<string, string> | undefined {
  if (hostsOf(sandbox).length === 0 || !secrets?.some(({ onlyTo }) => onlyTo)) return undefined;
  return Object.fromEntries(trustFileVariables.map((name) => [name, join(relayFolderInside, trustFile)]));
}

/** Clients take localhost for these addresses without asking the relay. */
const namesOf = (host: string): string[] =>
  ['127.0.0.1', '::1'].includes(host) ? [host, 'localhost'] : [host];

type Sandboxed = Pick<Worker, 'relayFolder'>;

export class OnlyTo {
  private readonly authorities = new WeakMap<Sandboxed, Authority>();
  private readonly trust: Trust;

  /** Throws if `caFile` is unusable. */
  constructor(
    caFile: string | undefined,
    private readonly log: Log,
  ) {
    this.trust = new Trust(caFile);
  }

  /**
   * Serves one run's connections to the hosts that get a secret. Undefined when there can be none.
   * Rejects with a ProblemError, and then the script must not run.
   */
  async takeOverFor(worker: Sandboxed, secrets: Pick<RunSecrets, 'swaps'>): Promise<TakeOver | undefined> {
    const { swaps } = secrets;
    if (swaps.length === 0 || !worker.relayFolder) return undefined;
    const authority = this.authorities.get(worker) ?? (await this.newAuthority(worker.relayFolder));
    this.authorities.set(worker, authority);
    const means: Means = {
      swaps: () => secrets.swaps,
      // A longer value is never sent.
      echoes: swaps.flatMap(({ value }) => (value.length > maxValueBytes ? [] : echoesOf(value))),
      certificateFor: (host) => authority.certificateFor(host),
      trusted: () => this.trust.context,
    };
    return (listed) => {
      const names = namesOf(listed.host).filter((name) =>
        swaps.some(({ onlyTo }) => listsHost(onlyTo, name, listed.port)),
      );
      if (names.length > 0) OpenedConnection.serve(listed, names, means);
      return names.length > 0;
    };
  }

  private async newAuthority(folder: string): Promise<Authority> {
    try {
      // The library takes long to load, and most gateways never need it. It needs this polyfill first.
      await import('reflect-metadata');
      const authority = await (await import('./authority.ts')).Authority.create();
      await writeFile(join(folder, trustFile), authority.pem + this.trust.pem, { mode: 0o444 });
      return authority;
    } catch (err) {
      this.log.error({ err }, 'the certificate authority for onlyTo could not be made');
      throw new ProblemError(
        notRun("The relay for a secret's onlyTo could not be set up; the executor's log says why."),
      );
    }
  }
}
